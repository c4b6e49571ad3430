"""Runs the manual's commands as a reader would, and checks the output that it shows."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.support.paths import ROOT


@pytest.fixture
def shell(data_dir):
    """Options for a reader's shell. Its checkout has the examples, and a script that skips the install."""
    (data_dir / "examples").symlink_to(ROOT / "examples")
    (script := data_dir / "scripts" / "headrace").parent.mkdir()
    script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m headrace "$@"\n')
    script.chmod(0o755)
    path = os.pathsep.join([str(script.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "HEADRACE_PORT": "0", "NO_PROXY": "127.0.0.1", "COLUMNS": "100"}
    return {"cwd": data_dir, "env": environment, "text": True}


def blocks(page):
    return re.findall(r"```(sh|text)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run(script, shell):
    done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], capture_output=True, timeout=200, **shell)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def staying_up(command, shell, last_words):
    with subprocess.Popen(["bash", "-c", f"exec {command}"], stdout=subprocess.PIPE, **shell) as process:
        try:
            said = ""
            while last_words not in said:
                said += (line := process.stdout.readline())
                assert line, said
            yield said
        finally:
            process.terminate()
    assert process.returncode == 0


def play(blocks_to_play, exports, shell):
    """Runs the commands in order, and finds each line shown in what the commands before it printed."""
    # A reader goes on when a command exits with 3, which says that the operator has yet to decide.
    script = exports + 'headrace() { command headrace "$@" || [ $? = 3 ]; }\n'
    script += "".join(text if kind == "sh" else "echo '<shown>'\n" for kind, text in blocks_to_play)
    outputs = run(script, shell).split("<shown>")
    shown = [text for kind, text in blocks_to_play if kind == "text"]
    assert shown
    for output, text in zip(outputs[:-1], shown, strict=True):
        for line in text.splitlines():
            assert re.search(".*".join(map(re.escape, line.split(" … "))), output), (line, output)


@pytest.mark.parametrize("page", ["docs/walkthrough.md", "docs/api.md"])
def test_a_page_played_on_the_readmes_demo_prints_what_it_shows(shell, page):
    demo, tests = blocks("README.md")[0][1].splitlines()
    assert tests.startswith("scripts/test ")
    with staying_up(demo, shell, "OPERATOR_TOKEN") as said:
        play(blocks(page), "".join(re.findall(r"^export .*\n", said, re.MULTILINE)), shell)


def test_a_lone_trader_gets_to_a_settled_replacement_by_the_practice_page(shell):
    (_, serve), *rest = blocks("docs/practice.md")
    (activate := shell["cwd"] / ".venv" / "bin" / "activate").parent.mkdir(parents=True)
    activate.touch()
    with staying_up(serve, shell, "autopilot") as said:
        address = re.search(r"http://\S+", said)[0]
        play([(kind, text.replace("http://127.0.0.1:8000", address)) for kind, text in rest], "", shell)


def test_the_readmes_own_server(shell):
    serve, operator, trader, schedule = blocks("README.md")[1][1].splitlines()
    with staying_up(serve, shell, "serving on") as said:
        for command, role in ((operator, "operator"), (trader, "trader")):
            headers = {"Authorization": f"Bearer {run(command, shell).strip()}"}
            me = httpx.get(re.search(r"http://\S+", said)[0] + "/v1/me", headers=headers, trust_env=False)
            assert me.json()["role"] == role
    assert "37,000" in run(schedule, shell)
