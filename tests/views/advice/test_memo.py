import copy
import html
import re
import shlex
from pathlib import Path

import pytest

import abm
from abm.cli import main
from abm.views.advice import findings, memo, plots
from abm.views.advice.terminal import advice_text
from abm.views.advice.words import AdviceView, title
from abm.views.app.asking import candidate_scenario
from tests.support import meter_file

NAME, SIGN = "<i>my meters.csv", "<b>$^$"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("private")


@pytest.fixture
def advice(folder, quick_advice, monkeypatch):
    monkeypatch.chdir(folder)
    if not Path("advice").exists():
        command = ["advise", str(meter_file(folder / NAME)), "--currency", SIGN, "--unit", "kWh"]
        assert main([*command, "--value", "9", "--workers", "1", "--out", "advice"]) == 0
    return abm.load("advice")


def words(page):
    return html.unescape(re.sub(r"<[^>]+>", "", page.partition("<body>")[2]))


def test_the_memo_leads_with_the_offer_and_keeps_users_text_as_text(advice, folder):
    page, best = (
        Path("advice/report.html").read_text("utf-8"),
        advice.candidate(advice.summary["recommended"]),
    )
    first = words(page.partition("<section>")[0])
    assert first.strip().startswith("Offer ")
    for figure in (f"{SIGN}{best['rebate_price']:.2f}", f"{best['net_kw']:.3g} kW", "it pays"):
        assert figure in first
    assert page.count("<img") == 5 and f"{advice.summary['pilot_homes']:,} homes" in page
    assert "<i>" not in page and "<b>$" not in page and folder.name not in page
    assert not re.search(r"\b(nan|None|inf)\b|γ|_", first)
    assert not re.search(r"\b(nan|None|inf)\b", words(page))


def test_the_first_page_says_if_the_number_of_events_was_assumed(advice):
    assert "We assumed 5 events" in words(abm.report_html(advice).partition("<section>")[0])
    asked = copy.deepcopy(advice)
    asked.summary["question"]["events"] = 5
    assert "We assumed 5 events" not in abm.report_html(asked)


def test_abm_report_writes_the_same_memo(advice):
    assert main(["report", "advice", "--out", "again"]) == 0
    assert Path("again/report.html").read_bytes() == Path("advice/report.html").read_bytes()
    assert "Offer " in advice._repr_html_()


def test_the_memos_command_asks_the_same_question(advice, capsys):
    capsys.readouterr()
    assert main([*shlex.split(memo.command(advice))[1:], "--out", "advice"]) == 0
    assert "already held every run" in capsys.readouterr().err


def test_the_terminal_has_a_short_answer_and_each_reason(advice):
    assert 3 <= len(findings.answer(AdviceView(advice))) <= 6
    text = advice_text(advice, 80)
    assert max(map(len, text.splitlines())) <= 80
    text = advice_text(advice, 120)
    for row in advice.summary["candidates"]:
        assert re.search(rf"^{row['name']} .*{row['ruled_out'] or ''}", text, re.MULTILINE)


def test_the_pictures_draw_the_tables(advice):
    ax = plots.trade_off(advice).axes[0]
    priced = advice.candidates.dropna(subset="cost_per_net_kwh").sort_values("cost_per_net_kwh")
    marks = [line.get_xydata()[0].tolist() for line in ax.lines if len(line.get_xdata()) == 1]
    assert marks == priced[["worse_off_share", "cost_per_net_kwh"]].to_numpy().tolist()
    assert [label.get_text() for label in ax.texts[1:]] == list(map(title, priced["name"]))
    line = plots.cost_of_enrolling(advice).axes[0].lines[0]
    assert (line.get_xydata() == advice.enrollment[["share", "all_in_cost_per_net_kwh"]]).all(
        axis=None
    )
    events = plots.pool_load(advice).axes[0].lines[1].get_xdata()
    dates = advice.tables["load"].set_index("round").date[events]
    assert list(dates) == advice.summary["homes"]["event_dates"]


def confidence(advice):
    view = AdviceView(advice)
    return findings.confidence(view, view.best)


def test_the_first_page_answers_a_directors_questions_in_few_words(advice):
    first = words(abm.report_html(advice).partition("<section>")[0])
    best = advice.candidate(advice.summary["recommended"])
    assert f"It wins {best['win_share'] * 6:.0f} of 6 seasons" in first
    assert f"costs to run adds {SIGN}{120 / best['event_net_kwh']:.2f} to a net kWh" in first
    assert "Whom to enroll" in first and "A peak price of" in first and "bills of" in first
    assert len(first.split()) < 450


def test_a_tie_and_a_change_of_winner_are_told(advice):
    doubted = copy.deepcopy(advice)
    answer = doubted.answer
    answer["tie"], answer["candidates"][0]["win_share"] = False, 1.0
    for case in answer["cases"]:
        case |= {"recommended": answer["recommended"], "tie": False}
    assert "holds in every case" in confidence(doubted)
    answer["cases"][3] |= {"recommended": "gb_dfs", "runner_up": answer["recommended"]}
    assert "holds unless 30% game the rule" in confidence(doubted)
    answer["cases"][3]["tie"] = answer["tie"] = True
    assert re.search("is a tie with .* holds, or ties,", confidence(doubted))
    answer["candidates"][0] |= {"win_share": 0.5, "past_limit_share": 0.5}
    assert "tie: in 3 it leaves too many homes worse off" in confidence(doubted)


def test_a_candidate_goes_to_the_page_as_it_is(advice):
    on_disk = abm.simulate(abm.Scenario.from_file("advice/scenarios/netted_control.toml"))
    assert candidate_scenario(advice, "netted_control").run().summary == on_disk.summary


@pytest.mark.browser
def test_the_memo_fits_a_phone_and_a_desktop(advice, page, check_layout):
    page.set_content(Path("advice/report.html").read_text("utf-8"))
    check_layout()
    assert page.locator(".tiles").bounding_box()["y"] < 400
