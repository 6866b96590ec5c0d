import html
import json
import re
import shlex
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import abm
from abm.cli import main
from abm.contracts.registry import CONTRACTS
from abm.views import formats, style
from abm.views.report.blocks import Picture, Table, fragment
from abm.views.run.findings import findings
from abm.views.study.findings import study_findings
from tests.support import run

OWN_KEYS = {
    "quadratic_penalty": {"penalty_curvature": 1},
    "direct_control": {"retainer": 0.05, "controlled_share": 0.3},
    "peak_time_rebate": {"days": 3},
}
TERMS = {kind: {"kind": kind, **OWN_KEYS.get(kind, {})} for kind in CONTRACTS}
PORTFOLIO = [{"name": f"<i>{kind}", "contract": terms} for kind, terms in TERMS.items()]
SMALL = {"rounds": 12, "consumers__count": 60}
RUNS = {
    **{kind: {"contract": terms} for kind, terms in TERMS.items()},
    "portfolio": {"programs": PORTFOLIO},
    "reports first": {"aggregator__timing": "reports_first", "operator__event_probability": 0.3},
    "nobody joins": {"consumers__participation": "voluntary", "consumers__hassle_cost": 50},
    "one consumer": {"consumers__count": 1},
    "no events": {"operator__goal_share": 0},
}
TWO_KEYS = {"contract.rebate_price": [0.3, 0.6], "operator.goal_share": [0.02, 0.1]}
SHAPES = {
    "Means, with 95%": {"replications": 2},
    "of one replication": {"grid": {"aggregator.policy": ["fixed", "adaptive"]}},
    "Means for b": {"grid": TWO_KEYS, "policies": {"a": {}, "b": {"seed": 2}}},
    "Total Sobol indices": {"sample": {"method": "saltelli", "points": 4, "ranges": TWO_KEYS}},
    "7: seed = 2, contract.rebate_price = 0.6": {"grid": {"seed": [1, 2], **TWO_KEYS}},
    "See points.csv for 2 more": {"grid": {"seed": list(range(32))}},
}


@pytest.fixture(autouse=True)
def few_panels(monkeypatch):
    """A study's report draws one figure of the summary, where it would draw six."""
    monkeypatch.setattr("abm.views.report.study.valued_metrics", lambda *_: ["event_net_kwh"])


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not drawn, which is most of a report's time. Lists them."""
    figures = []

    def picture(figure, description, narrow=True):
        figures.append(figure)
        return Picture("data:,", description)

    for module in ("run", "study"):
        monkeypatch.setattr(f"abm.views.report.{module}.picture", picture)
    monkeypatch.setattr("abm.views.study.files.study_figures", lambda result: [])
    return figures


def words(page):
    page = re.sub(r"<style>.*?</style>|<wbr>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def listings(page):
    found = re.findall(r"<figcaption>(.*?)</figcaption><pre>(.*?)</pre>", page, re.DOTALL)
    return {html.unescape(name): html.unescape(text) for name, text in found}


@pytest.mark.parametrize("changes", RUNS.values(), ids=RUNS)
def test_a_report_has_the_findings_and_the_scenario(changes, undrawn):
    result = run(**SMALL | changes)
    page = abm.report_html(result)
    text = words(page)
    assert all(finding.text in text for finding in findings(result))
    assert formats.money(result.summary["rebates"]) in text
    assert not re.search(r"\b(nan|None|inf)\b", text)
    assert all(figure.axes[0].get_xlabel() and figure.axes[0].get_ylabel() for figure in undrawn)
    assert abm.Scenario(**tomllib.loads(listings(page)["scenario.toml"])) == result.scenario
    assert ("Nobody took part" in text) == ("consumers__hassle_cost" in changes)


def test_a_portfolio_shows_each_program_against_its_own_threshold():
    programs = [{"name": "_a"}, {"name": "$b$", "contract": {"rebate_price": 0.78}}]
    result = run(**SMALL, programs=programs)
    (ax,) = abm.plots.call_probability(result).axes
    levels = {line.get_ydata()[0] for line in ax.lines if list(line.get_xdata()) == [0, 1]}
    assert sorted(levels) == pytest.approx([0, 0.25, 0.26 / 0.56])
    assert [text.get_text() for text in ax.get_legend().texts][:2] == ["1. _a", r"2. \$b\$"]
    assert "By program" in result._repr_html_()


@given(st.text("ab._<& ", max_size=60))
def test_long_words_in_a_table_can_wrap_and_lose_nothing(text):
    (cell,) = re.findall("<span>(.*)</span>", fragment([Table([["", ""], ["", text]])]))
    assert html.unescape(cell.replace("<wbr>", "")) == text
    assert max(len(html.unescape(word)) for word in re.split("<wbr>| ", cell)) <= 16


def test_a_million_consumers_make_a_small_report():
    assert len(abm.report_html(run(consumers__count=1_000_000, rounds=2)).encode()) < 3e6


@pytest.mark.parametrize("kind", ["sweep", "compare", "design"])
def test_the_end_of_a_study_report_reproduces_it(kind, studies, undrawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = studies[kind]
    page = abm.report_html(result)
    *files, (_, command) = listings(page).items()
    for name, text in files:
        Path(name).write_text(text)
    assert main([*shlex.split(command)[1:], "--out", "again", "--workers", "1", "--quiet"]) == 0
    again = abm.load("again")
    pd.testing.assert_frame_equal(again.points, result.points, check_dtype=False)

    for shown in (page, Path("again/report.html").read_text("utf-8"), again._repr_html_()):
        assert "<i>" not in shown
        assert formats.number(result.points["welfare_low"].iloc[0]) in words(shown) or (
            formats.number(result.differences.query("metric == 'welfare'")["low"].iloc[0])
            in words(shown)
        )
    assert all(finding.text in words(page) for finding in study_findings(result))


def test_a_result_with_a_class_of_the_users_says_to_run_it_from_python(undrawn):
    abm.register_contract("mine", type("Mine", (CONTRACTS["self_report"],), {}))
    changes = {"contract.kind": "mine", "rounds": 2}
    one = abm.simulate(abm.Scenario().replace(changes))
    for result, call in (one, "abm.simulate("), (abm.sweep({"set": changes}), "abm.sweep("):
        assert f"are registered:\n{call}" in abm.report_html(result)
    with pytest.raises(abm.InputError, match="the Python program that registers it"):
        abm.Scenario(contract={"kind": "yours"})


def test_a_comparison_says_what_differs_and_by_how_much(studies, undrawn):
    text = words(abm.report_html(studies["compare"]))
    assert "What differs Key <i>x =1+1 contract.rebate_price 0.3 0.2 =1+1 against" in text
    gap = studies["compare"].differences.set_index("metric").loc["rebates"]
    shown = (formats.number(gap[column]) for column in ("difference", "low", "high"))
    assert "{} {} to {} yes, lower".format(*shown) in text


@pytest.mark.parametrize(("expected", "shape"), SHAPES.items(), ids=SHAPES)
def test_every_shape_of_sweep_has_a_report(expected, shape, undrawn):
    result = abm.sweep(abm.Study(set={"rounds": 3, "consumers.count": 20}, **shape), workers=1)
    text = words(abm.report_html(result))
    assert expected in text
    assert not re.search(r"\b(nan|None|inf)\b", text)
    assert undrawn and all(figure.axes[0].get_xlabel() for figure in undrawn)


def test_failed_runs_are_reported(monkeypatch):
    def broken(model):
        raise RuntimeError("<b>broken")

    monkeypatch.setattr(abm.MarketModel, "step", broken)
    text = words(abm.report_html(abm.sweep(abm.Study(replications=7), workers=1)))
    assert "7 of 7 runs failed" in text
    assert "RuntimeError: <b>broken See failures.csv for 2 more" in text


def test_names_stay_text_in_a_folder_and_no_path_is_shown(undrawn, tmp_path, studies):
    table = tmp_path / "homes.csv"
    table.write_text("consumer_id,baseline_kwh,band\n<i>x,5,<b>\n=1+1,7,=2\n")
    result = run(consumers__file=str(table), consumers__group_by="band", rounds=3)
    folder = result.save(tmp_path / "run")
    assert main(["report", str(folder)]) == 0
    page = (folder / "report.html").read_text("utf-8")
    assert not re.search("<[ib]>", page) and tmp_path.name not in page
    assert all(name in words(page) for name in ("<i>x", "=1+1", "By band", "<b>", "homes.csv"))
    assert list(abm.load(folder).consumers["consumer_id"]) == ["<i>x", "=1+1"]

    study = studies["compare"].save(tmp_path / "study")
    assert list(abm.load(study).points["policy"]) == ["<i>x", "=1+1"]
    for file in (folder / "consumers.csv", *study.glob("*.csv")):
        assert not re.search(r'(^|,)"?=', file.read_text("utf-8-sig"), re.MULTILINE)

    with_table = abm.sweep(abm.Study(scenario=result.scenario), workers=1)
    page = abm.report_html(with_table)
    assert "inputs/homes.csv" in page and tmp_path.name not in page


def test_abm_report_keeps_the_versions_and_spares_other_files(undrawn, studies, tmp_path, capsys):
    folder = studies["design"].save(tmp_path / "search")
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["versions"]["numpy"] = "0.0.1"
    (folder / "manifest.json").write_text(json.dumps(manifest))
    (folder / "report.html").write_text("mine")
    assert main(["report", str(folder)]) == 2
    assert (folder / "report.html").read_text() == "mine"
    assert main(["report", str(folder), "--force", "--json"]) == 0
    assert "numpy 0.0.1" in Path(json.loads(capsys.readouterr().out)["file"]).read_text("utf-8")
    assert main(["report", str(folder)]) == 0
    assert main(["report", str(tmp_path / "nowhere")]) == 2


def test_the_public_plots_take_a_study(studies):
    assert isinstance(abm.plots.lines(studies["sweep"], "welfare"), Figure)
    assert isinstance(abm.plots.search(studies["design"]), Figure)
    assert r"\n" not in abm.plots.forest(studies["sweep"], "welfare").get_suptitle()
    assert style.literal("$a$\n\x1b") == "\\$a\\$\n\\x1b"


@pytest.mark.parametrize("day_variation", [0, 0.3])
def test_the_payoff_curve_spans_all_reports_and_peaks_at_the_best(day_variation):
    consumer = {"baseline_kwh": 8, "gamma": 0.05, "call_probability": 0.2}
    consumer["day_variation"] = day_variation
    reports, payoffs = abm.plots.payoff(**consumer).axes[0].lines[0].get_data()
    assert reports[-1] == pytest.approx(8 * (2 + 4 * day_variation))
    assert payoffs.max() == pytest.approx(abm.best_response(**consumer).expected_payoff, rel=1e-3)


@pytest.mark.browser
def test_reports_fit_a_phone_and_a_desktop_and_load_nothing(page, check_layout, studies, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    results = {"run": run(**SMALL, programs=PORTFOLIO), "sweep": studies["sweep"]}
    for name, result in results.items():
        file = tmp_path / f"{name}.html"
        file.write_text(abm.report_html(result), encoding="utf-8")
        page.goto(file.as_uri())
        check_layout()
        assert "<i>" in page.inner_text("main") and not page.locator("i").count()
    assert len([url for url in requests if not url.startswith("data:")]) == len(results)
