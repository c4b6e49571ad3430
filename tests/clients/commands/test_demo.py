from tests.support.servers import headrace


def test_the_demo_tells_the_story_and_can_be_run_again(data_dir):
    for day in ("Wednesday 14 July", "Thursday 15 July"):
        run = headrace("demo", "--exit", "--port", 0, "--data-dir", data_dir)
        assert (run.returncode, run.stderr) == (0, "")
        for said in (
            day,
            "75 MW are lost",
            "different_water_source",
            "Accepted from 11:00 (HE12)",
            "$331.25      $10.42",
            "The outage now reads: covered.",
            "The outage now reads: done.",
            "RAPIDS.G1  100 MW at $20\n",
            "RAPIDS.G2  100 MW at $75\n",
        ):
            assert said in run.stdout
