import copy
import html
import re
import shlex
from pathlib import Path

import pytest

import abm
from abm.cli import main
from abm.views.advice import doubts, findings, memo, plots
from abm.views.advice.terminal import advice_text, paragraphs
from abm.views.advice.view import AdviceView
from abm.views.advice.words import title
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
    assert 3 <= len(paragraphs(AdviceView(advice))) <= 6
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
    assert "It is a close call." in findings.lead(AdviceView(doubted))
    answer["homes"]["typical"], answer["pilot_homes"] = False, 10**6
    assert "A pilot to confirm it needs more homes." in findings.lead(AdviceView(doubted))


def edited(advice, *rows, question=(), homes=(), **changes):
    """With changes to its answer. `rows` change the first candidates, in order."""
    other = copy.deepcopy(advice)
    other.answer.update(changes)
    other.answer["question"].update(question)
    other.answer["homes"].update(homes)
    for candidate, row in zip(other.answer["candidates"], rows, strict=False):
        candidate.update(row)
    return other


def told(advice):
    """The terminal's text, and the sentences of the memo's first two parts."""
    view = AdviceView(advice)
    found = [*memo.opening(advice)[-1].items, *doubts.how_sure(view)]
    found += doubts.what_would_change(view)
    return " ".join([*advice_text(advice).split(), *(finding.text for finding in found)])


def with_none_fit(advice, reason, **changes):
    """Every candidate is ruled out for `reason`, and the first comes nearest."""
    first = advice.answer["candidates"][0]
    figures = ("name", "net_cut_share", "rebate_price", "cost_per_net_kwh", "worse_off_share")
    nobody = dict.fromkeys(("recommended", "runner_up", "nobody_worse_off"))
    largest = {name: first[name] for name in figures}
    rows = [{"ruled_out": reason}] * 8
    return edited(advice, *rows, **nobody, largest_cut=largest, pays=False, **changes)


def test_a_price_that_falls_well_short_on_fresh_seasons_is_flagged(advice):
    assert "too low" not in told(advice)
    assert "but only 1.3% in fresh ones" in told(edited(advice, {"net_cut_share": 0.013}))


def test_bills_are_not_said_both_to_rise_and_not_to(advice):
    row = {"worse_off_share": 0.3, "bill_rise_share": 0.2, "median_bill_rise": 1.0}
    text = told(edited(advice, row, question={"gamers": 1}))
    assert "The bills of 20% go up" in text and "No bill goes up" not in text


def test_a_tie_is_put_down_only_to_what_happened(advice):
    seldom, never = {"win_share": 0.5, "past_limit_share": 0}, {"win_share": 0}
    assert "tie: in 3 it cuts nothing" in confidence(edited(advice, seldom, *[never] * 8))
    rival = {"win_share": 0.5, "ruled_out": "no clear net cut"}
    assert "keeps the limit" not in confidence(edited(advice, seldom, rival, *[never] * 7))


def test_a_tiny_pool_is_not_said_to_lose_a_fifth_of_its_homes(advice):
    assert "a random fifth" in told(advice)
    text = told(edited(advice, homes={"count": 3, "simulated": 3}))
    assert "a random fifth" not in text and "days and homes" not in text


def test_a_lower_all_in_cost_is_not_said_to_cost_more(advice):
    rows = [{"all_in_cost_per_net_kwh": cost} for cost in (30.0, 29.0, 28.0)]
    text = told(edited(advice, *rows, question={"home_cost": 30}, tie=False))
    assert "Before running costs it is the dearer" in text
    assert "dearer before running costs" in text
    text = told(edited(advice, {"all_in_cost_per_net_kwh": 0.01}, question={"home_cost": 30}))
    assert "all in and is the cheaper before running costs" in text


def test_with_no_program_fit_the_reasons_agree_with_the_figures(advice):
    text = told(with_none_fit(advice, "too many worse off", question={"max_worse_off": 0}))
    assert "and would pay" in text and "So no program within the limit on losers pays" in text

    text = told(with_none_fit(advice, "no clear net cut"))
    assert "No program that reaches 5% has" in text and "largest cut within reach" in text

    text = told(with_none_fit(advice, "misses the goal", question={"max_worse_off": 0}))
    assert "accept more homes worse off, and ask again for a cut well under" in text

    missed = with_none_fit(advice, "misses the goal")
    missed.answer["candidates"][1] |= {"net_cut_share": 0.2, "worse_off_share": 0.9}
    assert "A larger one leaves more than 40% worse off" in told(missed)


def test_the_memo_names_the_cheaper_program_once(advice):
    assert words(Path("advice/report.html").read_text("utf-8")).count("bills of") == 1


def test_a_candidate_goes_to_the_page_as_it_is(advice):
    on_disk = abm.simulate(abm.Scenario.from_file("advice/scenarios/netted_control.toml"))
    assert candidate_scenario(advice, "netted_control").run().summary == on_disk.summary


@pytest.mark.browser
def test_the_memo_fits_a_phone_and_a_desktop(advice, page, check_layout):
    page.set_content(Path("advice/report.html").read_text("utf-8"))
    check_layout()
    assert page.locator(".tiles").bounding_box()["y"] < 400
