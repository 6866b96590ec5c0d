"""The studies in experiments/, and the page of findings in results/."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import abm
from experiments.findings import build
from experiments.findings.__main__ import main
from experiments.findings.claims import FalseClaim, crossing
from experiments.findings.lab import Lab

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "results"
PAGE = (RESULTS / "README.md").read_text(encoding="utf-8")
STUDIES = sorted((ROOT / "experiments").glob("*.toml"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_every_policy_is_valid_at_both_ends_of_the_axes(path):
    study = abm.Study.from_file(path)
    data = study.to_dict()
    axes = data.get("grid", {}) | data.get("sample", {}).get("ranges", {})
    spans = {
        key: (axis["from"], axis["to"]) if isinstance(axis, dict) else (axis[0], axis[-1])
        for key, axis in axes.items()
    }
    assert study.run_count > 1
    for policy in study.policies.values():
        scenario = (policy.scenario or study.scenario).replace(study.set).replace(policy.changes)
        for end in (0, 1):
            scenario.replace({key: span[end] for key, span in spans.items()})


def test_the_commands_name_every_study():
    named = re.findall(r"^abm (?:sweep|design) (\S+)$", PAGE, re.MULTILINE)
    assert {ROOT / name for name in named} == set(STUDIES)


def test_links_lead_somewhere():
    targets = re.findall(r"\]\(([^)#]+)\)", PAGE)
    assert len(targets) > 2 * len(build.FINDINGS)
    assert [target for target in targets if not (RESULTS / target).exists()] == []


def test_the_page_is_what_the_tables_say():
    assert build.page(RESULTS) == PAGE


def test_the_readme_repeats_the_five_findings_that_open_the_page():
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    five = build.highlights(RESULTS)
    assert len(five) == 5 and [text for text in five if text not in readme] == []


def test_a_table_that_contradicts_the_words_stops_the_build(tmp_path):
    for table in RESULTS.glob("*.csv"):
        shutil.copy(table, tmp_path)
    table = build.stored("call_probability", RESULTS)
    table.assign(net_share=table.gross_share).to_csv(tmp_path / "call_probability.csv")
    with pytest.raises(FalseClaim, match=r"call_probability\.csv does not show that net_share"):
        build.page(tmp_path)


def test_a_finding_rebuilds_to_the_stored_numbers(tmp_path):
    build.finding("call_probability", Lab(workers=1), tmp_path)
    new, old = (build.stored("call_probability", folder) for folder in (tmp_path, RESULTS))
    pd.testing.assert_frame_equal(new, old, rtol=2e-4)
    assert (tmp_path / "call_probability.png").stat().st_size > 10_000


def test_a_crossing_is_interpolated_and_never_made_up():
    x = pd.Series([0, 1, 2, 3])
    assert crossing(x, pd.Series([3, 1, -3, 2])) == 1.25
    with pytest.raises(FalseClaim):
        crossing(x, pd.Series([4, 3, 2, 1]))


def test_the_results_are_small():
    kept = [*RESULTS.glob("*.*"), *RESULTS.glob("paper/*")]
    assert sum(path.stat().st_size for path in kept) < 5_000_000


@pytest.mark.parametrize("path", sorted(ROOT.glob("experiments/scenarios/*homes.toml")))
def test_a_scenario_of_homes_runs_with_its_events_on_the_peaks(path):
    result = abm.simulate(abm.Scenario.from_file(path).replace({"consumers.count": 200}))
    rounds = result.rounds[10:]
    assert set(rounds.nlargest(10, "weather").index) == set(rounds.index[rounds.goal_kwh > 0])
    assert result.summary["event_net_kwh"] > 0


def test_without_the_meter_files_their_findings_are_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("ABM_REAL_DATA", raising=False)
    built = []
    monkeypatch.setattr(build, "finding", lambda name, *_: built.append(name))
    monkeypatch.setattr(build, "paper", lambda _: None)
    for table in RESULTS.glob("*.csv"):
        shutil.copy(table, tmp_path)
    assert main([], tmp_path) == 0
    assert set(build.FINDINGS) - set(built) == {"real_homes", "challengers", "blocks"}
    assert "Keeping the stored real_homes, challengers, blocks" in capsys.readouterr().out
    assert (tmp_path / "README.md").read_text(encoding="utf-8") == PAGE
    for arguments in (["real_homes"], ["--real-data", str(tmp_path)]):
        with pytest.raises(SystemExit):
            main(arguments, tmp_path)
        assert "needs swiss_537_hourly.csv.gz" in capsys.readouterr().err
