"""A client from each generator, made from the served document with no edit, does the main job on a live server."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from headrace.wire.cases import Zone
from headrace.wire.decoding import decode
from tests.support import fleet
from tests.support.paths import ROOT
from tests.system.operation.probes import eventually, waiting_clients

GENERATORS = ROOT / ".venv/generators"
EXAMPLES = ROOT / "examples/clients"
# Debian's javax.annotation.Generated. The generator's own jar holds the rest: Jackson, and the other annotations.
ANNOTATIONS = Path("/usr/share/java/geronimo-annotation-1.3-spec.jar")
QUICK_START = "-XX:TieredStopAtLevel=1"

TYPESCRIPT_TYPES = """
import createClient from "openapi-fetch";
import type { components, paths } from "./headrace.js";

const api = createClient<paths, "application/json">();
const offer = { resource_id: "G1", date: "2027-07-14", hours_ending: [12], curve: [{ price: 20, mw: 75 }] };
await api.POST("/v1/submissions", { body: { offers: [offer] } });
// @ts-expect-error A price is a number.
await api.POST("/v1/submissions", { body: { offers: [{ ...offer, curve: [{ price: "20", mw: 75 }] }] } });
const book = await api.GET("/v1/offers", { params: { query: { date: "2027-07-14" } } });
export const price: number | undefined = book.data?.items[0].curve?.[0].price;
export const zones: components["schemas"]["Zone"][] = [{ id: "a", demand_mw: 5 }, { id: "b", demand_mw: [5, 6] }];

type Answers = paths["/v1/offers"]["get"]["responses"][200]["content"];
export const known: components["schemas"]["Book"] | string = {} as Answers[keyof Answers];
"""
JAVA_ZONES = """
import java.util.Collections;
import org.openapitools.client.ApiClient;
import org.openapitools.client.model.Zone;

public class Zones {
    public static void main(String[] arguments) throws Exception {
        var zone = new Zone().id("east").demandMw(Collections.nCopies(24, 150)).maxReserveMw(20);
        System.out.println(new ApiClient().getObjectMapper().writeValueAsString(zone));
    }
}
"""


@pytest.fixture
def folder(market, tmp_path):
    if not (GENERATORS / "node_modules").exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("scripts/generators installs the client generators")
    (tmp_path / "openapi.json").write_bytes(market.anonymous.send("GET", "/openapi.json").content)
    return tmp_path


def run(folder, *command):
    path = os.pathsep.join([str(GENERATORS / "bin"), str(GENERATORS / "node_modules/.bin"), os.environ["PATH"]])
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    return done.stdout + done.stderr


def assert_covers_a_trip(market, folder, *command):
    """G1 runs at 75 MW and trips at 10:40. The first hour whose gate is still open is HE12."""
    day = range(10, 25)
    fleet.submit(market.desk, fleet.offer("RAPIDS.G1", day, (20, 100)), fleet.offer("RAPIDS.G2", day, (75, 100)))
    market.set_clock("10:40")
    fleet.feed(market, "10:30", 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": 0, "RAPIDS.G4": 100})
    environment = os.environ | {
        "HEADRACE_URL": market.url,
        "HEADRACE_TOKEN": market.desk.token,
        "NO_PROXY": "127.0.0.1",
    }
    with subprocess.Popen(
        [*command, "RAPIDS.G1"], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as desk:
        try:
            assert desk.stdout.readline() == "accepted from HE12\n"
            eventually(lambda: waiting_clients(market) == 1)
            (replacement,) = market.operator.get("/v1/replacements")["items"]
            market.operator.post(f"/v1/replacements/{replacement['id']}/decision", {"decision": "approve"})
            assert desk.communicate(timeout=60)[0] == "constraint approved\n"
        finally:
            desk.kill()
    assert fleet.book(market.desk, "RAPIDS.G2")[12] == [(20, 75), (75, 100)]


def test_typescript(market, folder):
    shutil.copytree(EXAMPLES / "typescript", folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("node_modules"))
    (folder / "node_modules").symlink_to(GENERATORS / "node_modules")
    (folder / "types.ts").write_text(TYPESCRIPT_TYPES)
    run(folder, "openapi-typescript", "openapi.json", "-o", "headrace.ts")
    run(folder, "tsc")
    assert_covers_a_trip(market, folder, "node", "built/replace.js")


def test_python(market, folder):
    shutil.copy(EXAMPLES / "python/replace.py", folder)
    options = ["--path", "openapi.json", "--meta", "none", "--output-path", "headrace_api"]
    said = run(folder, "openapi-python-client", "generate", *options)
    # The generator passes over what it cannot make. Only files' own media types may go: octet-stream stands for them.
    assert said.count("WARNING") == said.count("\nUnsupported content type"), said
    assert_covers_a_trip(market, folder, GENERATORS / "bin/python", "replace.py")


@pytest.mark.skipif(not (shutil.which("javac") and ANNOTATIONS.exists()), reason=f"needs a JDK and {ANNOTATIONS.name}")
def test_java(market, folder):
    (generator,) = GENERATORS.glob("lib/*/site-packages/openapi_generator_cli/*.jar")
    options = ["-g", "java", "--library", "native", "-i", "openapi.json", "-o", "client"]
    options += ["-p", "openApiNullable=false,useSingleRequestParameter=true"]
    options += ["--parameter-name-mappings", "wait=waitSeconds"]
    options += ["--global-property", "apiTests=false,modelTests=false,apiDocs=false,modelDocs=false"]
    run(folder, "java", QUICK_START, "-jar", generator, "generate", *options)
    (folder / "Zones.java").write_text(JAVA_ZONES)
    sources = [*folder.rglob("*.java"), EXAMPLES / "java/Replace.java"]
    classes = os.pathsep.join(["built", str(generator), str(ANNOTATIONS)])
    run(folder, "javac", f"-J{QUICK_START}", "-proc:none", "-cp", classes, "-d", "built", *sources)

    zone = decode(run(folder, "java", QUICK_START, "-cp", classes, "Zones").splitlines()[0].encode(), Zone)
    assert (list(zone.demand_mw), zone.max_reserve_mw) == ([150] * 24, 20)
    assert_covers_a_trip(market, folder, "java", QUICK_START, "-cp", classes, "Replace")
