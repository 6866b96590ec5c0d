import io
import re

import numpy as np
import pytest

import abm
from abm.views.study import plots as study_plots
from abm.views.study.findings import study_findings
from abm.views.study.terminal import study_text

PRICE, GOAL = "contract.rebate_price", "operator.goal_share"
NAMES = ["<i>x", "=1+1 [b]$^$"]
POLICIES = {NAMES[0]: {}, NAMES[1]: {"aggregator.max_overreport": 0.01}}


def sweep(**study):
    return abm.sweep(abm.Study(set={"rounds": 3, "consumers.count": 50}, **study), workers=1)


@pytest.fixture(scope="module")
def along():
    return sweep(grid={PRICE: [0.6, 0.2, 0.4]}, policies=POLICIES, replications=3)


def test_lines_draw_the_means_in_order_with_their_bands(along):
    figure = study_plots.lines(along, "welfare")
    (ax,) = figure.axes
    rows = along.points[along.points.policy == NAMES[1]].sort_values(PRICE)
    assert np.array_equal(ax.lines[1].get_xydata(), rows[[PRICE, "welfare"]])
    band = set(ax.collections[1].get_paths()[0].vertices[:, 1])
    assert band == {*rows.welfare_low, *rows.welfare_high}
    assert [text.get_text() for text in figure.legends[0].texts] == ["<i>x", r"=1+1 [b]\$^\$"]
    figure.savefig(io.BytesIO(), format="svg")  # as a formula, $^$ would raise


def test_a_small_heat_map_has_its_numbers_in_its_cells():
    result = sweep(grid={PRICE: [0.2, 0.4], GOAL: [0.02, 0.05, 0.1]})
    ax = study_plots.heat_map(result, "rebates").axes[0]
    shown = {text.get_position(): text.get_text() for text in ax.texts}
    assert len(shown) == 6
    assert float(shown[1, 2]) == pytest.approx(result.points["rebates"].iloc[-1], rel=0.01)


def test_the_forest_plot_fills_only_the_marks_beyond_noise(along):
    (ax,) = study_plots.forest(along, "rebates").axes
    rows = along.differences[along.differences.metric == "rebates"]
    filled = next(line for line in ax.lines if line.get_label() == "Beyond noise")
    assert list(filled.get_xdata()) == list(rows.difference[rows.verdict == "lower"]) != []


def test_the_heat_map_puts_each_mean_in_its_cell():
    result = sweep(grid={PRICE: [0.6, 0.2, 0.4], GOAL: [0.02, 0.1]})
    cells = study_plots.heat_map(result, "rebates").axes[0].images[0].get_array()
    assert np.array_equal(cells, result.points.pivot(index=GOAL, columns=PRICE, values="rebates"))


def test_the_bars_and_the_finding_give_the_sobol_indices():
    ranges = {"operator.window_hours": [1, 4], PRICE: [0.1, 1]}
    result = sweep(sample={"method": "saltelli", "points": 4, "ranges": ranges})
    rows = result.sensitivity[result.sensitivity.metric == "welfare"]
    (ax,) = study_plots.sobol_bars(result, "welfare").axes
    assert [bar.get_width() for bar in ax.patches] == [*rows.first_order, *rows.total_order]
    assert f"Welfare depends most on {PRICE}" in study_findings(result)[-1].text


def test_the_terminal_keeps_names_and_keys_whole(along):
    text = study_text(along, 80)
    assert f"{NAMES[1]} against {NAMES[0]}: " in text
    assert "over-report lower at" in " ".join(text.split())
    assert "\nrebate_price " in text


def test_one_replication_is_not_passed_off_as_evidence():
    result = sweep(policies=POLICIES)
    assert study_findings(result)[0].warning
    text = study_text(result, 80)
    assert "unknown" in text
    assert "yes," not in text
    assert "±" not in text
    assert "95%" not in study_plots.forest(result, "welfare").get_suptitle()


def test_a_plot_that_does_not_suit_the_study_is_refused(along):
    with pytest.raises(abm.InputError, match="two axes"):
        study_plots.heat_map(along)
    with pytest.raises(abm.InputError, match="Did you mean welfare"):
        study_plots.lines(along, "wellfare")


def test_policies_are_ranked_by_the_cost_of_a_net_kwh():
    ideal = {"contract.kind": "known_baseline"}
    policies = {"none": {}, "dear": ideal | {PRICE: 0.9}, "cheap": ideal | {PRICE: 0.2}}
    result = sweep(policies=policies, replications=2)
    assert study_findings(result)[0].text.startswith("A net kWh is cheapest with cheap: 0.2,")
    assert re.findall(r"^(\w+)  +[\dn]", study_text(result, 80), re.M)[:3] == [
        "cheap",
        "dear",
        "none",
    ]
