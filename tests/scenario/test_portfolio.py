import numpy as np
import pandas as pd
import pytest

import abm
from tests.support import goal_errors, run, scenario

CHEAP = {"name": "cheap", "contract": {"rebate_price": 0.3}}
DEAR = {"name": "dear", "contract": {"rebate_price": 0.36}}
SWITCH = {
    "name": "switch",
    "share": 0.1,
    "contract": {"kind": "direct_control", "retainer": 0.1, "controlled_share": 0.3},
}


@pytest.mark.parametrize(
    "contract", [{}, SWITCH["contract"], {"kind": "peak_time_rebate"}], ids=str
)
def test_a_portfolio_of_one_is_that_program(contract):
    market = {"consumers__day_variation": 0.2, "aggregator__budget": 9000, "rounds": 40}
    alone = run(contract=contract, **market)
    wrapped = run(programs=[{"name": "only", "contract": contract}], **market)
    pd.testing.assert_frame_equal(alone.rounds, wrapped.rounds, check_exact=True)


@pytest.mark.parametrize("programs", [[CHEAP, DEAR], [CHEAP, SWITCH]], ids=["prices", "switch"])
def test_the_adaptive_split_is_as_cheap_as_the_best_fixed_one(programs):
    base = scenario(programs=programs, operator__goal_share=0.1)
    fixed = [
        abm.simulate(base.replace({"programs.cheap.goal_share": share}))
        for share in np.linspace(0, 1, 21)
    ]
    costs = [result.summary["rebates"] for result in fixed if goal_errors(result)[5:].mean() < 0.02]
    adaptive = abm.simulate(base)
    assert max(costs) > 1.1 * min(costs)
    assert goal_errors(adaptive)[5:].mean() < 0.02
    assert adaptive.summary["rebates"] <= 1.03 * min(costs)


def test_programs_add_up_to_the_total_and_are_stored(tmp_path):
    result = run(
        programs=[CHEAP | {"name": "=1+1"}, SWITCH],
        consumers__behaviors={"strategic": 0.5, "truthful": 0.5},
        operator__event_probability=0.5,
        aggregator__budget=2000,
    )
    totals = result.programs.groupby("round").sum(numeric_only=True)
    for name in ("goal_kwh", "called", "net_kwh", "rebates", "consumer_gain"):
        np.testing.assert_allclose(totals[name], result.rounds[name], atol=1e-6)
    for name, figures in result.summary["programs"].items():
        members = result.consumers[result.consumers.program == name]
        assert members.rebates.sum() == pytest.approx(figures["rebates"])
    assert result.summary["programs"]["switch"]["consumers"] == 100
    assert 0.95 <= result.summary["rebates"] / 2000 <= 1.01
    loaded = abm.load(result.save(tmp_path / "out"))
    pd.testing.assert_frame_equal(loaded.programs, result.programs)
    assert loaded.scenario == result.scenario


def test_a_program_may_have_no_consumers():
    result = run(programs=[CHEAP, SWITCH | {"share": 0}])
    assert goal_errors(result)[5:].mean() < 0.01


def test_programs_take_what_they_leave_out_from_the_contract():
    both = scenario(programs=[CHEAP, {"name": "b"}], contract__rebate_price=0.9)
    assert [contract.rebate_price for contract in both.contracts] == [0.3, 0.9]
    assert both.replace({"programs.b.contract.rebate_price": 2}).contracts[1].rebate_price == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"programs": [CHEAP, CHEAP]}, "its own name"),
        ({"programs": [SWITCH]}, "add up to 0.1"),
        (
            {"programs": [{"name": "a", "contract": {"rebate": 1}}]},
            "programs.a.contract.rebate is not",
        ),
        ({"programs": [{"name": "a", "contract": {"retail_price": 1}}]}, "the same for all"),
        ({"programs": [CHEAP], "programs__chep__share": 1}, "Did you mean cheap"),
        ({"programs__share": 1}, "programs.share cannot be set"),
    ],
)
def test_bad_portfolios_are_named(changes, message):
    with pytest.raises(abm.InputError, match=message):
        scenario(**changes)


def test_a_program_that_adds_load_is_called_when_a_net_goal_needs_it():
    switches = {"kind": "direct_control", "retainer": 0.1, "controlled_share": 0.3}
    result = run(
        rounds=40,
        programs=[{"name": "control", "share": 0.4, "contract": switches}, {"name": "contract"}],
        operator={"basis": "net", "goal_share": 0.1},
        aggregator={"timing": "reports_first", "announced_probability": 0.1},
    )
    late = result.rounds[10:]
    assert late.delivered_kwh.sum() == pytest.approx(late.goal_kwh.sum(), rel=0.02)
