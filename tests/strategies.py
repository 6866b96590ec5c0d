"""Hypothesis strategies that several test files share."""

from hypothesis import strategies as st


@st.composite
def consumers(draw, lowest_rebate=0.01):
    """A consumer and its prices, within the paper's assumptions and beyond them."""
    b = draw(st.floats(0.1, 20))
    return {
        "baseline_kwh": b,
        "gamma": draw(st.floats(0.1, 10)) / b,
        "max_kwh": b * draw(st.floats(1, 4)),
        "retail_price": draw(st.floats(0.05, 1)),
        "rebate_price": draw(st.floats(lowest_rebate, 3)),
    }
