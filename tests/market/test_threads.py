import threading

import pandas as pd
import pytest

import abm
from abm import threads
from tests.support import run

HOMES = {"preset": "homes", "count": 1500, "behaviors": {"strategic": 0.5, "truthful": 0.5}}
SEASON = {"consumers": HOMES, "weather__variation": 0.2, "operator__events": 3}
MARKETS = [
    {"consumers__behaviors": {"strategic": 0.6, "learning": 0.4}},
    SEASON,
    SEASON | {"contract": {"kind": "peak_time_rebate", "preset": "netted_control"}},
    SEASON | {"contract": {"kind": "peak_time_rebate", "preset": "pjm_high_4_of_5"}},
]


def in_small_pieces(monkeypatch):
    whole = threads.parts
    monkeypatch.setattr(threads, "parts", lambda count, most: whole(count, min(most, 97)))
    monkeypatch.setattr("abm.contracts.probability_of_call.contract._AT_ONCE", 97)


@pytest.mark.parametrize("market", MARKETS)
def test_threads_change_nothing_and_blocks_only_rounding(market, monkeypatch):
    whole = run(rounds=16, **market)
    in_small_pieces(monkeypatch)
    results = []
    for count in ("1", "3"):
        monkeypatch.setenv("ABM_THREADS", count)
        results.append(run(rounds=16, **market))
    for name in ("rounds", "consumers"):
        one, three = (getattr(result, name) for result in results)
        pd.testing.assert_frame_equal(one, three, check_exact=True)
        pd.testing.assert_frame_equal(one, getattr(whole, name), rtol=1e-10, atol=1e-9)


def test_work_is_shared_and_the_threads_end(monkeypatch):
    monkeypatch.setenv("ABM_THREADS", "2")
    both, before = threading.Barrier(2, timeout=20), threading.active_count()
    with threads.crew():
        threads.each(lambda _: both.wait(), range(2))
    assert threading.active_count() == before


def test_a_helper_s_error_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("ABM_THREADS", "2")
    both, caller = threading.Barrier(2, timeout=20), threading.current_thread()

    def work(_):
        both.wait()
        if threading.current_thread() is not caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), threads.crew():
        threads.each(work, range(2))


def test_a_study_s_worker_keeps_to_one_thread(monkeypatch):
    monkeypatch.delenv("ABM_THREADS", raising=False)
    seen = set()
    with threads.crew(default=1), threads.crew():
        threads.each(lambda _: seen.add(threading.current_thread()), range(100_000))
    assert seen == {threading.current_thread()}


@pytest.mark.parametrize("text", ["0", "two", "-1", "1.5", "9999"])
def test_a_bad_count_is_refused(text, monkeypatch):
    monkeypatch.setenv("ABM_THREADS", text)
    with pytest.raises(abm.InputError, match="ABM_THREADS"):
        run(rounds=1)
