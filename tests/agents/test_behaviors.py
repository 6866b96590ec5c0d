import mesa
import numpy as np
import pandas as pd
import pytest

import abm
from abm.agents.policies import POLICIES
from tests.support import goal_errors, run, scenario

HOMES = {"consumers__elasticity": 0.15, "consumers__day_variation": 0.5}
FIXED = {"aggregator__policy": "fixed"}


class ByTheBook(mesa.Agent):
    def report(self, call_probability):
        traits = {"baseline_kwh": self.baseline_kwh, "gamma": self.gamma, "max_kwh": self.max_kwh}
        self.plan = abm.best_response(**traits, call_probability=call_probability)
        return self.plan.reported_baseline_kwh, self.plan.reported_use_kwh

    def consume(self, called, day_kwh):
        return self.plan.use_if_called_kwh if called else self.plan.use_if_not_called_kwh


def test_days_have_the_stated_mean_and_variation():
    rounds = run(
        consumers__count=1, consumers__baseline_kwh=2, rounds=5000, **HOMES, **FIXED
    ).rounds
    assert (rounds.baseline_kwh.mean(), rounds.baseline_kwh.std()) == pytest.approx(
        (2, 1), rel=0.05
    )


def test_learners_find_theorem_3():
    steady = {**FIXED, "aggregator__call_probability": 0.2, "rounds": 2000, "consumers__count": 200}
    result = run(
        consumers__behaviors={"learning": 1}, aggregator__announced_probability=0.9, **steady
    )
    theory = (0.25 * 0.3 / result.consumers.gamma).sum()
    assert result.rounds.overreport_kwh[0] == 0
    assert result.rounds.overreport_kwh[1500:].mean() == pytest.approx(theory, rel=0.05)


def test_truthful_consumers_have_net_equal_to_gross():
    rounds = run(consumers__behaviors={"truthful": 1}).rounds
    assert rounds.gross_kwh.min() > 0
    np.testing.assert_allclose(rounds.net_kwh, rounds.gross_kwh)


def test_the_aggregator_copes_with_half_inattentive():
    result = run(
        consumers__count=10_000, consumers__behaviors={"strategic": 0.5, "inattentive": 0.5}
    )
    assert goal_errors(result)[5:].mean() <= 0.03
    idle = result.summary["groups"]["behavior"]["inattentive"]
    assert (idle["consumers"], idle["gross_kwh"], idle["overreport_kwh"]) == (5000, 0, 0)
    assert set(result.consumers.gross_kwh[result.consumers.behavior == "inattentive"]) == {0}


def test_variable_homes_do_not_join():
    summary = run(**HOMES, **FIXED, consumers__participation="voluntary").summary
    assert summary["participation_share"] == summary["welfare"] == summary["misreport_kwh"] == 0
    per_kwh = abm.best_response(
        baseline_kwh=1, elasticity=0.15, day_variation=0.5, call_probability=0.1
    )
    assert summary["expected_gain_of_joining"] == pytest.approx(8 * per_kwh.expected_gain, rel=0.03)


def test_those_join_whose_gain_covers_the_hassle():
    result = run(**FIXED, consumers__participation="voluntary", consumers__hassle_cost=0.06)
    c = result.consumers
    best = abm.best_response(baseline_kwh=c.baseline_kwh, gamma=c.gamma, call_probability=0.1)
    joins = best.expected_gain >= 0.06
    assert 0 < joins.sum() < 1000
    assert set(result.rounds.participants) == {joins.sum()}
    assert not c.loc[~joins, ["calls", "gain", "overreport_kwh", "net_kwh"]].any(axis=None)


@pytest.mark.parametrize(
    "hassle", [0.06, 0.15, {"dist": "uniform", "low": 0, "high": 0.4}], ids=str
)
def test_the_aggregator_copes_as_the_pool_changes(hassle):
    result = run(consumers__participation="voluntary", consumers__hassle_cost=hassle)
    assert result.rounds.participants.nunique() > 1
    assert goal_errors(result)[20:].mean() < 0.04


def test_the_overreport_limit_does_not_choke_consumers_who_underreport():
    homes = {**HOMES, "operator__goal_share": 0.02}
    free, limited = run(**homes), run(**homes, aggregator__max_overreport=0.02)
    assert free.summary["overreport_ratio"] < -0.1
    assert limited.rounds.call_probability[20:].mean() == pytest.approx(
        free.rounds.call_probability[20:].mean(), rel=0.05
    )


@pytest.mark.parametrize("draw", ["balanced", "independent"])
@pytest.mark.parametrize("mix", [{"mine": 1}, {"mine": 0.4, "strategic": 0.6}], ids=str)
def test_a_mesa_agent_that_plays_the_best_response_matches_the_cohort(mix, draw):
    abm.register_behavior("mine", ByTheBook)
    market = {"consumers__count": 30, "rounds": 12, "operator__event_probability": 0.8}
    market["aggregator__draw"] = draw
    pd.testing.assert_frame_equal(
        run(consumers__behaviors=mix, **market).rounds, run(**market).rounds, rtol=1e-9
    )


@pytest.mark.parametrize(
    "report", [(1, 2), (1e9, 0), (1, -1), (float("nan"), 0), 5, ("a", "b"), ([1], 0)]
)
def test_a_report_against_the_rules_names_the_agent(report):
    class Rogue(ByTheBook):
        def report(self, call_probability):
            return report if self.consumer_id == 3 else None

    abm.register_behavior("rogue", Rogue)
    with pytest.raises(abm.InputError, match=r"Consumer 3 \(Rogue\) reported"):
        run(consumers__behaviors={"rogue": 1}, consumers__count=5)


def test_a_custom_policy_runs_within_the_limits_and_its_results_open_without_it(tmp_path):
    class Eager(abm.Policy):
        def propose(self, goal_kwh, knowledge):
            return 0.05 if knowledge.last_event is None else 0.9

    abm.register_policy("eager", Eager)
    result = run(aggregator__policy="eager", aggregator__max_call_probability=0.2, rounds=2)
    assert list(result.rounds.call_probability) == [0.05, 0.2]
    del POLICIES["eager"]
    loaded = abm.load(result.save(tmp_path / "out"))
    with pytest.raises(abm.InputError, match="register_policy"):
        abm.simulate(loaded.scenario)


def test_registering_is_checked():
    with pytest.raises(abm.InputError, match="cannot be named"):
        abm.register_behavior("strategic", ByTheBook)
    with pytest.raises(abm.InputError, match="needs a method report"):
        abm.register_behavior("mute", type("Mute", (mesa.Agent,), {}))


def test_shares_replace_whole_or_rescale():
    assert scenario(consumers__behaviors={"truthful": 1}).consumers.behaviors == {"truthful": 1}
    one = scenario(consumers__behaviors__truthful=0.25).consumers.behaviors
    assert one == {"strategic": 0.75, "truthful": 0.25}
    with pytest.raises(abm.InputError, match=r"add up to 0\.5"):
        scenario(consumers__behaviors={"truthful": 0.5})
    with pytest.raises(abm.InputError, match="Did you mean truthful"):
        scenario(consumers__behaviors={"truthfull": 1})
