import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.cache import Cache, array_key


@given(most=st.integers(0, 50_000), sizes=st.lists(st.integers(0, 3000), max_size=40))
def test_it_answers_rightly_and_stays_within_its_bound(most, sizes):
    cache = Cache(most)
    for size in sizes:
        found = cache.get(size, lambda size=size: np.arange(size))
        assert found.tolist() == list(range(size))
        assert sum(array.nbytes for array in cache._arrays.values()) <= cache.held_bytes <= most


def test_what_was_used_longest_ago_goes_first():
    cache, made = Cache(20_000), []
    for key in "abacab":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(1000))
    assert made == ["a", "b", "c", "b"]


def test_no_run_can_change_what_is_kept():
    with pytest.raises(ValueError, match="read-only"):
        Cache(10_000).get("key", lambda: np.zeros(3))[0] = 1


def test_a_digest_goes_by_the_values_and_the_shape_alone():
    values = np.arange(6.0).reshape(2, 3)
    assert array_key(values) == array_key(np.asfortranarray(values))
    assert array_key(values) != array_key(values.reshape(3, 2))
    assert array_key(values) != array_key(values + 1e-12)
