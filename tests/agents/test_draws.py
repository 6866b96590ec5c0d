import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.agents.draws import DRAWS, Reports, _stable_order


@pytest.mark.parametrize("name", DRAWS)
@pytest.mark.parametrize("share", [0, 0.03, 0.25, 0.7, 1])
def test_every_participant_is_called_at_the_announced_rate_whatever_it_reports(name, share):
    rng, rounds = np.random.default_rng(1), 4000
    joined = np.arange(12) != 5
    draw, calls = DRAWS[name](), np.zeros(12)
    b_hat = np.array([0, 0, 1, 1, 1, 2, 3, 5, 8, 100, 1e6, 0])
    for _ in range(rounds):
        called = np.zeros(12, bool)
        draw(Reports(b_hat, np.zeros(12), joined), share, rng, called)
        calls += called
        b_hat[11] = 0 if called[11] else 50  # one consumer tries to steer the draw
    assert calls[5] == 0
    assert np.all(abs(calls[joined] / rounds - share) <= 4 * np.sqrt(share * (1 - share) / rounds))


def test_the_balanced_chance_is_exact_over_all_starts():
    class Start:
        def __init__(self, value):
            self.random = lambda: value

    reports, calls = Reports(np.arange(7.0), np.zeros(7), np.ones(7, bool)), np.zeros(7)
    for start in (np.arange(1000) + 0.5) / 1000:
        called = np.zeros(7, bool)
        DRAWS["balanced"]()(reports, 0.37, Start(start), called)
        calls += called
    assert np.all(calls == 370)


@given(st.lists(st.sampled_from([0, 1, 2, 700, 65535]) | st.integers(0, 65535)))
def test_the_counting_sort_is_numpy_s_stable_sort(keys):
    keys = np.array(keys, np.uint16)
    np.testing.assert_array_equal(_stable_order(keys), np.argsort(keys, kind="stable"))
