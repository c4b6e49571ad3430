"""A run and its reviews that 0.1.0 stored keep their figures, and a new review of them is by today's methods."""

from click.testing import CliRunner

from headrace.cli import main
from tests.api.curtailments.saving import review
from tests.api.schedules.runs import solved
from tests.support.fleet import at
from tests.support.releases import installed_release
from tests.support.servers import worker_process
from tests.system.operation.release import answers, changes_since
from tests.unit.engine.cases import design_case


def bottled_mw(coding):
    return coding["evidence"]["working"]["bottled_mw"]


def printed(server, *arguments):
    environment = {"HEADRACE_URL": server.url, "HEADRACE_TOKEN": server.operator.token}
    result = CliRunner().invoke(main, arguments, env=environment, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def test_stored_figures_stand_and_new_reviews_are_corrected(cluster):
    release = installed_release()
    with cluster.new_database(migrated=False) as url:
        with release.serve(cluster.folder, "--sandbox", "--now", at("16:00"), database_url=url) as old:
            run = solved(old.operator, "pre_dispatch", design_case("dry-bottled"))
            curtailment = old.operator.post("/v1/curtailments", design_case("curtailment"), 201)
            # The release counted the 300 MW of a unit with no water.
            assert [bottled_mw(review(old, curtailment, method)) for method in ("bottled", "zonal")] == [300, 300]
            path = f"/v1/curtailments/{curtailment['id']}"
            paths = f"/v1/schedules/{run['id']}", path, f"{path}/reviews"
            recorded = answers(old, [f"operator {each}" for each in paths])

        with worker_process(url, cluster.folder, at("17:00")) as server:
            assert changes_since(recorded, server) == []
            # 24 hours of 100 MW at $10 and 300 MW at $80.
            assert "no violations. Cost $600,000.00" in printed(server, "runs", "show", run["id"])
            assert "is 300 MW bottled" in printed(server, "curtailment", "show", curtailment["id"], "--history")

            assert [bottled_mw(review(server, curtailment, method)) for method in ("bottled", "zonal")] == [0, 0]
            assert [coding["tlri_mw"] for coding in (curtailment, review(server, curtailment))] == [100, 0]
            stored = server.operator.get(f"{path}/reviews")["items"]
            assert [bottled_mw(coding) for coding in stored[:4]] == [300, 300, 0, 0]
