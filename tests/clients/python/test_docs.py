import re

from headrace.client import Client
from tests.support import fleet
from tests.support.paths import ROOT

PAGE = (ROOT / "docs" / "client.md").read_text()


def test_the_first_example_runs_as_written(market, monkeypatch, capsys):
    monkeypatch.setenv("HEADRACE_URL", market.url)
    monkeypatch.setenv("HEADRACE_TOKEN", market.desk.token)
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[0], {})
    assert capsys.readouterr().out == "accepted 2027-07-15 HE7\n"


def test_the_pandas_example_runs_as_written(market):
    fleet.submit(market.desk, fleet.offer("RAPIDS.G2", [7], (19.99, 75)) | {"date": "2027-07-15"})
    example = re.search(r"## pandas\n.*?```python\n(.*?)```", PAGE, re.DOTALL)[1]
    with Client(market.url, market.desk.token) as desk:
        names = {"desk": desk}
        exec(example, names)
        change = desk.submit_file(names["day"], dry_run=True, changes=True).changes[0]
    assert str(change.offer.curve[0].price) == "21.09"


def test_the_page_names_each_method_and_no_other():
    table = PAGE.partition("## Methods")[2].partition("\n## ")[0]
    named = {
        name for row in re.findall(r"^\|[^|]+\|(.*)$", table, re.MULTILINE) for name in re.findall(r"`(\w+)`", row)
    }
    assert len(named) > 30
    assert named == {name for name in dir(Client) if not name.startswith("_")} - {"close"}
