import json
from pathlib import Path

import pandas as pd
import pytest

from abm.studies.paper import figure_data
from abm.views.paper import files as paper_files


def test_paper_writes_seven_figures_with_their_data_and_the_claims(cli):
    status, out, err = cli("paper", "--out", "p", "--seed", 2, "--dpi", 50, "--json", "--quiet")
    assert (status, err) == (0, "")
    answer = json.loads(out)
    assert len(answer["figures"]) == 7
    tables = figure_data(seed=2)
    for name in answer["figures"]:
        assert Path(f"p/{name}.png").read_bytes().startswith(b"\x89PNG")
        pdf = Path(f"p/{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
        pd.testing.assert_frame_equal(
            pd.read_csv(f"p/{name}.csv").convert_dtypes(), tables[name].convert_dtypes()
        )
    verdicts = pd.read_csv("p/claims.csv").set_index("name").holds.to_dict()
    assert verdicts == {claim["name"]: claim["holds"] for claim in answer["claims"]}

    status, _, err = cli("paper", "--out", "p")
    assert status == 2 and "--force" in err


def test_paper_prints_the_verdicts(cli, monkeypatch):
    monkeypatch.setattr(paper_files, "write_figure", lambda *_: None)
    status, out, _ = cli("paper")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert any(line.startswith("Theorem 3 yes") for line in lines)
    assert any(line.startswith("Over-report NO") for line in lines)
    assert Path(lines[-1].removeprefix("Results: "), "claims.csv").is_file()


@pytest.mark.parametrize("option", [("--seed", -1), ("--seed", 10**40), ("--dpi", 10**6)])
def test_paper_refuses_bad_options_and_leaves_nothing(cli, option):
    status, out, err = cli("paper", *option)
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert option[0][2:] in err
