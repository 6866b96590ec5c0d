from itertools import permutations

import pytest

import abm
from abm.scenario.sources import Sources
from tests.support import run, scenario, traced

DAYS = """consumer_id,date,baseline_kwh,adjustment_kwh
007,2025-01-06,1,2
007,2025-01-07,3,2
007,2025-01-08,20,5
b,2025-01-06,2,1
b,2025-01-08,4,
"""


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def test_each_round_is_a_metered_day_and_a_gap_sits_out(write, tmp_path):
    result, t = traced(
        tmp_path,
        consumers__days_file=write("days.csv", DAYS),
        consumers__file=write("homes.csv", "consumer_id,baseline_kwh,max_kwh\nb,3,6\n007,8,9\n"),
        consumers__behaviors={"truthful": 0.5, "strategic": 0.5},
    )
    assert list(result.rounds.date) == ["2025-01-06", "2025-01-07", "2025-01-08"]
    assert list(result.rounds.participants) == [2, 1, 2]
    assert t.groupby("consumer_id").baseline_kwh.apply(list).to_dict() == {
        "007": [1, 3, 20],
        "b": [2, 0, 4],
    }
    assert list(result.consumers.max_kwh) == [6, 20]
    assert result.consumers.day_variation[0] == pytest.approx(2**0.5 / 3)


def test_goals_are_matched_by_date(write):
    goals = write("goals.csv", "date,goal_kwh\n2025-01-05,9\n2025-01-06,1\n2025-01-08,2\n")
    result = run(consumers__days_file=write("days.csv", DAYS), operator__goal_file=goals)
    assert list(result.rounds.goal_kwh) == [1, 2]
    assert list(result.rounds.baseline_kwh) == [3, 24]
    assert any("1 goal rows (1 events) with no metered day" in note for note in result.notes)


def test_files_are_lined_up_for_each_scenario_whatever_came_before(write):
    days = write("days.csv", DAYS)
    goals = write("goals.csv", "date,goal_kwh\n2025-01-05,9\n2025-01-06,1\n2025-01-08,2\n")
    variants = [
        {},
        {"rounds": 2},
        {"weather__from_days": True},
        {"operator__events": 1, "operator__event_days": "peaks"},
        {"operator__goal_file": goals},
        {"operator__goal_file": goals, "operator__pairing": "order"},
        {"consumers__file": write("homes.csv", "consumer_id,baseline_kwh\nb,3\n")},
    ]
    alone = [abm.simulate(scenario(consumers__days_file=days, **each)) for each in variants]
    for pair in permutations(alone, 2):
        sources = Sources()
        for expected in pair:
            result = abm.simulate(expected.scenario, sources=sources)
            assert (result.summary, result.notes) == (expected.summary, expected.notes)


def test_resampled_homes_keep_their_days(write):
    result = run(consumers__days_file=write("days.csv", DAYS), consumers__count=6)
    assert list(result.rounds.baseline_kwh) == [9, 9, 72]


def test_the_adjustment_window_is_replayed(write, tmp_path):
    _, t = traced(
        tmp_path,
        consumers__days_file=write("days.csv", DAYS),
        consumers__behaviors={"inattentive": 1},
        contract={"kind": "peak_time_rebate", "days": 2, "adjustment": "additive"},
        aggregator={"policy": "fixed", "call_probability": 1},
    )
    assert t[t.consumer_id == "007"].reported_baseline_kwh.iloc[-1] == (1 + 3) / 2 + (5 - 2)


def test_what_cannot_be_matched_is_refused(write):
    days = write("days.csv", DAYS)
    with pytest.raises(abm.InputError, match="no date in common"):
        run(
            consumers__days_file=days,
            operator__goal_file=write("g.csv", "date,goal_kwh\n2020-01-01,1"),
        )
    with pytest.raises(abm.InputError, match="no days for 1 of the consumers, such as '7'"):
        run(
            consumers__days_file=days,
            consumers__file=write("h.csv", "consumer_id,baseline_kwh\n7,1"),
        )
    with pytest.raises(abm.InputError, match="metered days for only 3"):
        run(consumers__days_file=days, rounds=4)


def test_days_with_no_reading_count_in_no_share(tmp_path):
    days = tmp_path / "sparse.csv"
    rows = (f"home {n},2025-01-{1 + n + d:02},2\n" for n in range(8) for d in range(2))
    days.write_text("consumer_id,date,baseline_kwh\n" + "".join(rows))
    result = run(
        consumers__days_file=days,
        consumers__count=12,
        consumers__behaviors={"strategic": 1, "truthful": 0},
        consumers__participation="voluntary",
        aggregator__policy="fixed",
    )
    summary = result.summary
    assert summary["overreport_ratio"] > 0
    everyone = summary["groups"]["behavior"]["strategic"]
    assert everyone["overreport_ratio"] == pytest.approx(summary["overreport_ratio"])
    assert summary["participation_share"] == 1
    assert any("only 22% of the consumers have a reading" in note for note in result.notes)
