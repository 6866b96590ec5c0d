"""The search, the choice and the cases, each against an answer found another way."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.studies.advice import verdict
from abm.studies.advice.answer import Candidate, Reason
from abm.studies.advice.contest import FEW_SEASONS, Contest, set_prices, set_prices_again
from abm.studies.advice.pricing import CLOSE, Prices, PriceSearch
from abm.studies.advice.programs import Assumptions, base_case, other_cases
from abm.studies.advice.question import Question
from abm.studies.advice.trials import Trial
from abm.studies.analysis.values import Interval, as_json

FIGURES = ("net_cut_share", "cost_per_net_kwh", "worse_off_share")
PILOT = {"pilot_price": 1.25, "pilot_cut": 0.1}


def searched(cut_at, goal, retail=0.26, first=1.0):
    search = PriceSearch(Prices(retail), goal, first)
    while not search.done:
        assert len(search.cuts) < 25
        search.tell(cut_at(search.price))
    return search


@given(
    retail=st.sampled_from([0.0001, 0.05, 0.26, 31.0, 1e6]),
    goal=st.floats(0.005, 0.4),
    bend=st.floats(0.5, 3),
    first=st.floats(0, 10),
)
def test_the_search_finds_the_lowest_price_that_reaches_the_goal(retail, goal, bend, first):
    def cut_at(price):
        return 0.05 * math.log1p(price / retail) ** bend

    search = searched(cut_at, goal, retail, first)
    assert search.price <= 40 * retail * (1 + 1e-9)
    assert search.reached == (cut_at(40 * retail) >= goal)
    if search.reached:
        assert cut_at(search.price) >= goal
        assert cut_at(search.price) <= goal * (1 + CLOSE) or cut_at(search.price / 1.04) < goal


def test_the_search_copes_with_a_jump_a_hump_and_a_rise_in_use():
    assert searched(lambda price: 0.2 * (price >= 1.37), 0.05).price == 1.37

    def hump(price):
        return 0.06 - 0.01 * abs(price - 3)

    assert 2 <= searched(hump, 0.05, first=9).price <= 2.1
    missed = searched(hump, 0.07, first=9)
    assert not missed.reached and hump(missed.price) > 0.058
    assert not searched(lambda price: -price, 0.05).reached


def seasons(cost, worse_off=0.0, cut=0.05, noise=(0, 0, 0, 0)):
    paid = 100 * (cost + np.array(noise))
    runs = dict.fromkeys(("event_net_kwh", "event_gross_kwh"), 100)
    runs |= dict.fromkeys(("penalties", "unused_baseline_charges", "consumer_losses"), 0)
    runs |= {"rebates": paid, "cost_per_net_kwh": paid / 100}
    runs |= {"worse_off_share": worse_off, "net_cut_share": cut}
    return {name: values * np.ones(4) for name, values in runs.items()}


def chosen(runs, wins=1.0, **asked):
    question = Question(**asked)
    candidates = [
        Candidate(
            name=name,
            rebate_price=1.0,
            reaches_goal=True,
            win_share=wins,
            **{key: Interval(own[key].mean()) for key in FIGURES},
        )
        for name, own in runs.items()
    ]
    return as_json(verdict.choice(verdict.ranked(candidates, question), runs, question))


def test_the_cheapest_within_the_limit_wins_and_never_the_yardstick():
    runs = {"c": seasons(3), "b": seasons(2, 0.3), "a": seasons(1, 0.5)}
    runs["known_baseline"] = seasons(0.1)
    assert [chosen(runs, max_worse_off=most)["recommended"] for most in (0, 0.3, 1)] == [*"cba"]
    assert chosen(runs)["nobody_worse_off"] == "c"
    assert [chosen(runs, value=value)["pays"] for value in (None, 1.9, 2)] == [None, False, True]


@given(st.lists(st.tuples(st.floats(0.1, 9), st.floats(0, 1)), min_size=1, max_size=5))
def test_each_limit_that_is_named_is_the_first_to_change_the_winner(programs):
    runs = {
        str(n): seasons(cost + n / 1e3, round(lose, 3)) for n, (cost, lose) in enumerate(programs)
    }
    winner, changes = chosen(runs, max_worse_off=0.9)["recommended"], []
    for percent in range(91, 101):
        if (now := chosen(runs, max_worse_off=percent / 100)["recommended"]) != winner:
            changes.append({"name": (winner := now), "max_worse_off": percent / 100})
    assert chosen(runs, max_worse_off=0.9)["past_limit"] == changes


def test_a_season_is_won_at_the_goal_and_within_the_limit():
    runs = {
        "cheap": seasons(1, worse_off=np.array([0.3, 0.5, 0.5, 0.5])),
        "short": seasons(2, cut=np.array([0.05, 0.05, 0.03, -0.01])),
        "dear": seasons(3, worse_off=np.array([0, 0, 0, 0.5])),
    }
    trials = {Trial(name, Assumptions(0.1, 0), 1.0): own for name, own in runs.items()}
    assert verdict.win_shares(trials, Question()) == dict.fromkeys(runs, 0.25)


def test_a_winner_of_under_four_seasons_in_five_is_a_tie():
    runs = {"a": seasons(1), "b": seasons(2)}
    assert [chosen(runs, wins)["tie"] for wins in (0.75, 0.8)] == [True, False]


@pytest.mark.parametrize(("asked", "price"), [({}, 0.66), (PILOT, 1.25)])
def test_flat_homes_cut_the_same_at_the_pilots_price_or_else_the_recommended(asked, price):
    question = Question(**asked)

    def cut(case, price):
        changes = {"contract": {"kind": "known_baseline", "rebate_price": price}, "rounds": 1}
        changes |= {"consumers.preset": "homes", "aggregator.policy": "fixed"}
        scenario = abm.Scenario().replace(changes | {"aggregator.call_probability": 1})
        return abm.simulate(scenario.replace(case.changes)).summary["net_kwh"]

    base, flat = base_case(question), other_cases(question, 0.66)["flat_response"]
    assert cut(flat, price) == pytest.approx(cut(base, price), rel=1e-3)
    assert cut(flat, price / 10) > 2 * cut(base, price / 10)


def test_gamers_are_a_share_of_the_attentive():
    shares = base_case(Question(attentive=0.5, gamers=0.2)).changes["consumers.behaviors"]
    assert shares == {"truthful": 0.4, "strategic": 0.1, "inattentive": 0.5}


def test_a_lead_within_noise_or_from_a_smaller_cut_is_a_tie():
    noise = (-0.3, 0.3, -0.3, 0.3)
    assert chosen({"a": seasons(2), "b": seasons(2.1, noise=noise)})["tie"]
    assert not chosen({"a": seasons(2, noise=noise), "b": seasons(2.1, noise=noise)})["tie"]
    short = chosen({"a": seasons(2, cut=0.047), "b": seasons(2.1)})
    assert short["tie"] and short["recommended"] == "a"


def test_only_a_candidate_that_cannot_win_is_ruled_out_early():
    question = Question()
    best = verdict.leader([seasons(1, cut=0.04), seasons(1, 0.41), seasons(2)], question)
    assert best.mean() == 2
    assert verdict.far_behind([seasons(3, cut=0.045)], best, question)
    assert verdict.far_behind([seasons(1, 0.9)], None, question)
    for runs in (seasons(2.4), seasons(9, cut=0.06), seasons(1, 0.5), seasons(1, 0.9, cut=0.01)):
        assert not verdict.far_behind([runs], best, question)


class MadeUpTrials:
    """Each program's cut follows a formula, and its cost is by the share of gamers."""

    def __init__(self, costs):
        self._costs, self.made = costs, set()

    def run(self, trials, replications, runs_after=None):
        found = {}
        for trial in trials:
            self.made |= {(trial, replication) for replication in replications}
            cost = self._costs[trial.name][trial.case.gamers]
            runs = seasons(cost, cut=0.04 * math.log1p(trial.price / 0.26))
            found[trial] = {name: np.full(len(replications), row[0]) for name, row in runs.items()}
        return found


def test_a_far_dearer_program_gets_few_seasons_in_a_case_unless_it_catches_up():
    costs = {
        "netted_control": {0.1: 1, 0.3: 2},
        "gb_dfs": {0.1: 5, 0.3: 5},
        "caiso_10_in_10": {0.1: 5, 0.3: 1.9},
    }
    trials, usual, other = MadeUpTrials(costs), Assumptions(0.065, 0.1), Assumptions(0.065, 0.3)
    base = Contest.first(Question(), usual, list(costs))
    set_prices([base], trials, range(8), 0)
    assert (base.far_behind, base.dropped) == ({"gb_dfs", "caiso_10_in_10"}, {})

    case = base.again(other, list(costs), "netted_control")
    set_prices_again([case], trials, range(8), 0)
    assert case.dropped == {"gb_dfs": Reason.FAR_DEARER}
    assert all(case.searches[trial.name].done for trial in case.contenders)
    seen = dict.fromkeys(costs, 0)
    for trial, replication in trials.made:
        if trial.case == other:
            seen[trial.name] = max(seen[trial.name], replication + 1)
    assert seen == {"netted_control": 8, "gb_dfs": FEW_SEASONS, "caiso_10_in_10": 8}


def test_a_simulated_pilot_gives_its_elasticity_back():
    changes = {
        "consumers.preset": "homes",
        "consumers.count": 20_000,
        "consumers.elasticity": {"dist": "lognormal", "mean": 0.09, "sd": 0.05},
        "contract": {"kind": "known_baseline", "rebate_price": 1.25},
        "aggregator": {"policy": "fixed", "call_probability": 1},
        "rounds": 5,
    }
    found = abm.simulate(abm.Scenario().replace(changes)).summary
    question = Question(pilot_price=1.25, pilot_cut=found["net_kwh"] / found["baseline_kwh"])
    elasticities = [case.elasticity for case in other_cases(question, None).values()]
    assert elasticities[:4] == pytest.approx([0.072, 0.1125, 0.09, 0.09], rel=0.02)


@pytest.mark.parametrize(("gamers", "many"), [(0, 0.3), (0.1, 0.3), (0.2, 0.6), (0.5, 1)])
def test_many_gamers(gamers, many):
    assert other_cases(Question(gamers=gamers), None)["many_gamers"].gamers == many


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cut": 5}, "--cut is 5, .* Write 5% as 0.05"),
        ({"cut": 1}, "Write 1% as 0.01"),
        ({"cut": 0}, "--cut is 0"),
        ({"cut": math.nan}, "--cut is nan"),
        ({"cut": "5%"}, "--cut is '5%'"),
        ({"max_worse_off": 40}, "Write 40% as 0.4"),
        ({"pilot_price": 1}, "--pilot-price needs --pilot-cut"),
        ({"pilot_cut": 0.1}, "--pilot-cut needs --pilot-price"),
        ({"pilot_cut": 0.5, "pilot_price": 0.01}, "in the unit of --retail-price"),
        ({"attentive": 0.5, **PILOT}, "--attentive cannot go with a pilot"),
        ({"attentive": 0}, "--attentive is 0"),
        ({"home_costs": 1}, "Did you mean home_cost"),
        ({"home_cost": -1}, "--home-cost is -1"),
        ({"forecast_error": 5}, "Write 5% as 0.05"),
        ({"foreseen": None}, "--foreseen is None"),
        ({"retail_price": 0}, "--retail-price is 0"),
        ({"events": 2.5}, "--events is 2.5, .* whole number"),
        ({"events": 91}, "room for 90"),
        ({"currency": ""}, "--currency"),
        ({"window": "16:00-19:00"}, "--window is no option for typical homes"),
        ({"paths": []}, "list of meter files is empty"),
    ],
)
def test_a_bad_question_gets_its_fix(given, message):
    with pytest.raises(abm.InputError, match=message):
        abm.advise(**given)
