import io
import re

import numpy as np
import pytest

import abm
from abm.views import formats
from abm.views.run import plots
from abm.views.run.findings import findings
from abm.views.run.terminal import summary_text
from abm.views.run.verdict import verdict

FIXED = {"aggregator.policy": "fixed"}
EDGES = {
    "one round, one consumer": {"rounds": 1, "consumers.count": 1},
    "no events": {"operator.goal_share": 0},
    "no load": {"consumers.baseline_kwh": 0, "operator.goal_kwh": 5},
    "nobody called": {**FIXED, "aggregator.call_probability": 0},
    "everybody called": {**FIXED, "aggregator.call_probability": 1},
}


def run(changes):
    return abm.simulate(abm.Scenario().replace({"rounds": 30, **changes}))


def texts(result):
    return {finding.topic: finding.text for finding in findings(result)}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("changes", EDGES.values(), ids=EDGES)
def test_edge_cases_are_shown_without_gaps_or_warnings(changes):
    result = run(changes)
    assert not re.search(r"\b(nan|None|inf)\b", summary_text(result))
    figure = plots.overview(result)
    figure.savefig(io.BytesIO(), dpi=30)
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes)


def test_net_far_below_gross_is_said_only_when_true():
    assert "far below" in texts(run({}))["Net"]
    assert "far below" not in texts(run(EDGES["everybody called"]))["Net"]


IDEAL = {"contract.kind": "known_baseline"}
VERDICTS = {
    "The goal was met on paper, and the grid got nothing.": {},
    "The goal was met, and the cut reached the grid.": IDEAL,
    "The goal was missed, though the cut reached the grid.": IDEAL | {"operator.goal_share": 1},
    "The goal was missed, and the grid got nothing.": EDGES["nobody called"],
    "The goal was met on paper, and the load on the grid rose.": {"consumers.baseline_kwh": 1.5},
    "The goal was met, though less than half of the cut reached the grid.": {
        **FIXED,
        "aggregator.call_probability": 0.6,
    },
    "No reduction was asked for.": EDGES["no events"],
}


@pytest.mark.parametrize("said", VERDICTS)
def test_a_run_opens_with_its_point_and_says_it_once(said):
    result = run(VERDICTS[said])
    assert verdict(result) == said
    assert summary_text(result).startswith(f"{said}\n")
    assert summary_text(result).count(said) == 1


@pytest.mark.parametrize(("truthful", "said"), [(0.25, "less than half of"), (0.75, "most of")])
def test_the_verdict_says_how_much_of_the_cut_the_others_left(truthful, said):
    result = run({"consumers.behaviors": {"truthful": truthful, "strategic": 1 - truthful}})
    assert verdict(result).endswith(f"{said} the cut reached the grid.")


def test_a_goal_is_shown_as_power_too():
    result = run({"operator.goal_kwh": 400, "operator.window_hours": 2})
    assert "400 kWh (200 kW)" in texts(result)["Goals"]
    assert formats.energy_and_power(4500, 3) == "4,500 kWh (1.5 MW)"


def test_limits_are_counted():
    result = run({"operator.goal_share": 0.9})
    rounds = (result.rounds["limit"] == "call_probability").sum()
    assert f"call probability in {rounds} rounds" in texts(result)["Limits"]


def test_an_overspent_budget_is_a_warning():
    result = run({"aggregator.budget": 1000})
    result.summary["rebates"] = 990.0
    assert "left 10.00" in texts(result)["Budget"]
    result.summary["rebates"] = 1012.5
    assert "overspent by 12.50" in texts(result)["Budget"]
    assert "Budget !" in summary_text(result)


def test_an_unreachable_goal_gets_a_reason_and_advice():
    result = run({"operator.basis": "net"})
    text = texts(result)["Unreachable"]
    assert f"{(result.rounds['limit'] == 'unreachable').sum()} rounds" in text
    assert "cancels" in text and "Try aggregator.timing=reports_first" in text


def test_load_moved_to_ordinary_days_is_shown_beside_the_events_reduction():
    rare = {"operator.event_probability": 0.2, "rounds": 200}
    assert "Moved load" not in texts(run(rare))
    result = run(rare | {"aggregator.timing": "reports_first"})
    net = result.rounds.groupby(result.rounds["goal_kwh"] > 0)["net_kwh"].sum()
    text = texts(result)["Moved load"]
    assert f"fell by {net[True]:,.0f} kWh in events, and rose by {-net[False]:,.0f} kWh" in text


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"consumers.elasticity": 0.15, "consumers.day_variation": 0.5}, "varies from day to day"),
        ({"consumers.hassle_cost": 5}, "hassle cost of 5"),
        (
            {"contract": {"kind": "direct_control", "retainer": 0, "controlled_share": 0.5}},
            "retainer",
        ),
    ],
)
def test_the_summary_says_why_nobody_joined(changes, reason):
    found = texts(run({**FIXED, "consumers.participation": "voluntary", **changes}))
    assert found["Joining"].startswith("Nobody joined") and reason in found["Joining"]


def test_what_was_paid_for_is_split_into_parts_that_make_the_whole():
    varied = {"consumers.day_variation": 0.2}
    assert "%" not in texts(run(varied | {"consumers.behaviors": {"truthful": 1}}))["Paid for"]
    pjm = {"kind": "peak_time_rebate", "preset": "pjm_high_4_of_5"}
    text = texts(run(varied | {"contract": pjm}))
    shares = re.findall(r"(-?[\d.]+)% (?:real|gaming|noise)", text["Paid for"])
    assert len(shares) == 3 and sum(map(float, shares)) == pytest.approx(100, abs=0.15)


def test_a_call_rate_over_all_rounds_comes_with_that_of_an_event():
    rare = {"aggregator.timing": "reports_first", "operator.events": 3}
    text = texts(run(rare | FIXED | {"aggregator.call_probability": 0.8}))["Calls"]
    assert "real call rate 8%. That is over all rounds. An event called 80%" in text
    assert "all rounds" not in texts(run({}))["Calls"]


def test_a_broken_promise_is_a_warning():
    capped = {"aggregator.max_overreport": 0.02, "rounds": 100}
    assert "breaks the cap" not in texts(run(capped))["Over-report"]
    assert "breaks the cap" in texts(run(capped | {"contract.kind": "self_report"}))["Over-report"]
    assert "misled" in texts(run({"aggregator.announced_probability": 0.02}))["Calls"]


def test_a_portfolio_is_shown_by_program():
    programs = [{"name": "[b]a"}, {"name": "dear", "contract": {"rebate_price": 2}}]
    result = run({**FIXED, "aggregator.call_probability": 0.2, "programs": programs})
    assert texts(result)["Gaming"].endswith("threshold of dear in 30 rounds.")
    assert re.search(r"\[b\]a +n/a +0% +500 +20%", summary_text(result))


def test_group_names_stay_text_and_many_groups_are_cut_short(tmp_path):
    names = ["[bold]x", ":smile:", "a\x1b[2Jb"] * 2 + [f"band {n}" for n in range(10)]
    homes = tmp_path / "homes.csv"
    homes.write_text("baseline_kwh,band\n" + "".join(f"2,{name}\n" for name in names))
    text = summary_text(run({"consumers.file": homes, "consumers.group_by": "band"}))
    assert "[bold]x" in text and ":smile:" in text and "\x1b" not in text
    assert "5 more groups" in text


def test_panels_draw_the_results_numbers():
    result = run({"operator.event_probability": 0.5})
    events = result.rounds.query("goal_kwh > 0")
    delivered = plots.goals(result).axes[0].lines[0].get_xydata()
    np.testing.assert_array_equal(delivered, events[["round", "delivered_kwh"]])
    totals = {line.get_label(): line.get_ydata()[-1] for line in plots.gains(result).axes[0].lines}
    assert totals["Consumers"] == pytest.approx(result.summary["consumer_gain"])


def test_long_runs_are_drawn_as_block_means():
    result = run({"rounds": 3 * plots.MOST_POINTS, "consumers.count": 20})
    ax = plots.reductions(result).axes[0]
    means = result.rounds["settled_kwh"].to_numpy().reshape(-1, 3).mean(axis=1)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), means)
    assert "mean of 3" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("value", "text"), [(-1e-13, "0"), (0.01234, "0.0123"), (99.99, "100"), (12345.6, "12,346")]
)
def test_numbers_are_short(value, text):
    assert formats.number(value) == text


def test_a_net_that_has_no_price_is_still_told():
    few = {**FIXED, "aggregator.call_probability": 0.6, "rounds": 3}
    assert "too few or too noisy" in texts(run(few))["Net"]
    assert "load rose by" in texts(run({"consumers.baseline_kwh": 1.5}))["Net"]


def test_the_default_gamma_with_a_table_gets_a_note(tmp_path):
    (tmp_path / "homes.csv").write_text("baseline_kwh\n1.5\n")
    consumers = abm.Scenario().to_dict()["consumers"]
    homes = {"file": tmp_path / "homes.csv", "gamma": consumers["gamma"]}
    assert "far more elastic" in " ".join(abm.simulate(abm.Scenario(consumers=homes)).notes)


LOSING = {
    "consumers.elasticity": 0.15,
    "consumers.day_variation": 0.5,
    "aggregator.timing": "reports_first",
    "operator.event_probability": 0.3,
    "aggregator.call_probability": 1,
    **FIXED,
    "consumers.behaviors": {"truthful": 1},
}


def test_the_first_finding_is_the_cost_beside_those_worse_off():
    result = run(LOSING | {"currency": "CHF"})
    first, summary = findings(result)[0], result.summary
    assert first.warning and summary["worse_off_share"] > 0.9
    assert first.text.startswith(f"Each net kWh cost CHF {summary['cost_per_net_kwh']:.2f}, and ")
    assert f"({formats.percent(summary['worse_off_share'])}) ended worse off" in first.text


def test_over_and_under_are_told_apart():
    ideal = {**FIXED, "contract.kind": "known_baseline", "aggregator.call_probability": 1}
    one = {"consumers.count": 1, "consumers.baseline_kwh": 8, "consumers.gamma": 0.1}  # cuts 3 kWh
    text = texts(run(ideal | one | {"rounds": 3, "operator.goal_kwh": [1, 0.5, 4]}))["Goals"]
    assert "over by 350% in 2, under by 25% in 1." in text
    assert "1.64 times the goal was bought" in text


def test_the_threshold_is_a_warning_only_if_someone_can_game():
    past = EDGES["everybody called"]
    assert "threshold" in texts(run(past))["Calls"]
    assert "threshold" not in summary_text(run(past | {"consumers.behaviors": {"truthful": 1}}))


def test_a_high_rebate_on_linear_demand_is_a_warning():
    assert "Demand" not in texts(run({"contract.rebate_price": 0.52}))
    assert "consumers.demand" in texts(run({"contract.rebate_price": 0.53}))["Demand"]
    curved = {"contract.rebate_price": 2, "consumers.demand": "logarithmic"}
    assert "Demand" not in texts(run(curved))


def test_plots_have_the_runs_dates_name_and_currency(tmp_path):
    goals = tmp_path / "goals.csv"
    goals.write_text("date,goal_kwh\n2025-01-03,40\n2025-01-06,0\n2025-01-07,50\n")
    named = {"name": "<i>$^$ 冬", "currency": "$", "operator.goal_file": goals, "rounds": 3}
    result = run(named)
    figure = plots.overview(result)
    assert figure.get_suptitle().startswith(r"<i>\$^\$")
    for ax in figure.axes:
        assert [tick.get_text()[-2:] for tick in ax.get_xticklabels()] == ["03", "06", "07"]
    report = abm.report_html(result)
    assert "<h1>&lt;i&gt;$^$ 冬</h1>" in report
    assert f"${result.summary['rebates']:,.2f}" in report


def test_a_payoff_plot_peaks_at_the_best_response_of_its_curve():
    one = {"baseline_kwh": 8, "gamma": 0.05, "call_probability": 0.1, "demand": "logarithmic"}
    line = abm.plots.payoff(**one).axes[0].lines[0]
    assert line.get_ydata().max() == pytest.approx(abm.best_response(**one).expected_payoff)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_round_with_negative_rebates_is_drawn_and_told():
    netted = {"contract": {"kind": "peak_time_rebate", "netting": "season"}, **FIXED}
    homes = {"consumers.preset": "homes", "weather.variation": 0.4, "operator.events": 10}
    result = run(netted | homes | {"aggregator.call_probability": 1, "aggregator.budget": 100})
    assert result.rounds["rebates"].min() < 0
    ax = plots.reductions(result).axes[0]
    assert ax.get_ylim()[0] < result.rounds["settled_kwh"].min() < 0
    (paid,) = (
        line for line in plots.payments(result).axes[0].lines if "ebates" in line.get_label()
    )
    assert paid.get_ydata()[-1] == pytest.approx(result.summary["rebates"])
    assert not re.search(r"\b(nan|None|inf)\b|-[\d.]+% (real|gaming|noise)", summary_text(result))


FIRST = FIXED | {
    "consumers.preset": "homes",
    "consumers.count": 200,
    "operator.events": 6,
    "aggregator.call_probability": 1,
    "aggregator.timing": "reports_first",
}


def test_it_says_when_foreseen_events_cost_the_money():
    informed = FIRST | {"consumers.forecast_error": 0}
    result = run(informed | {"operator.foreseen": 1})
    assert "saw 6 of 6 events coming" in texts(result)["Foreseen"]
    assert f"took {0.3 * result.summary['gaming_kwh']:,.2f} of" in texts(result)["Foreseen"]
    assert "Forecasts" not in texts(result)
    assert "Foreseen" not in texts(run(informed))
    honest = {"operator.foreseen": 1, "consumers.behaviors": {"truthful": 1}}
    assert "Foreseen" not in texts(run(informed | honest))


@pytest.mark.parametrize(
    "anyway",
    [
        {"contract.kind": "self_report"},
        {"aggregator.announced_probability": 0.9},
        {"consumers.behaviors": {"learning": 1}},
    ],
)
def test_gaming_that_would_have_been_anyway_is_not_put_down_to_foreseeing(anyway):
    seeing = {"consumers.forecast_error": 0, "operator.foreseen": 1}
    result = run(FIRST | seeing | {"consumers.behaviors": {"strategic": 1}} | anyway)
    assert result.summary["gaming_kwh"] > 0
    assert "Foreseen" not in texts(result)


def test_charges_for_claiming_too_much_are_not_put_down_to_forecasts():
    misled = {"aggregator.call_probability": 0.05, "aggregator.announced_probability": 0.9}
    gamers = {"consumers.forecast_error": 0.01, "consumers.behaviors": {"strategic": 1}}
    result = run(FIRST | gamers | misled)
    assert result.summary["worse_off_share"] > 0.5
    assert "Forecasts" not in texts(result)


def test_it_says_when_forecast_misses_cost_the_money():
    result = run(FIRST | {"consumers.forecast_error": 0.2})
    assert texts(result)["Forecasts"].startswith("Forecasts missed the day by about 20%.")
    assert f"lost {result.summary['consumer_losses']:,.2f}" in texts(result)["Forecasts"]
    assert "set consumers.forecast_error" in texts(run(FIRST))["Forecasts"]
    assert "Forecasts" not in texts(run(FIRST | {"consumers.forecast_error": 0.001}))
    assert "Forecasts" not in texts(run(FIRST | {"contract.kind": "critical_peak_price"}))


def test_it_says_how_many_bills_a_peak_price_raised_and_what_flatters_it():
    result = run(FIRST | {"contract.kind": "critical_peak_price"})
    assert texts(result)["Bills"].startswith(formats.percent(result.summary["bill_rise_share"]))
    assert "flatters" in texts(result)["Bills"]
    assert "Bills" not in texts(run(FIRST | {"contract.kind": "known_baseline"}))
