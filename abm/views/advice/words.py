"""The programs, shares and dates of the advice, in words that need no model to follow."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from abm.studies.advice.programs import PEAK_PRICE, SELF_REPORT, YARDSTICK
from abm.studies.analysis.values import Interval
from abm.views.formats import percent


class Description(NamedTuple):
    title: str
    phrase: str
    """Inside a sentence."""
    terms: str
    """With {price} to fill in."""


def _event_rebate(baseline: str) -> str:
    return (
        "On each event day every home is asked to use less, and gets {price} for each kWh below "
        f"its baseline. That is {baseline}. A home that uses more pays nothing extra."
    )


def _season_rebate(days: str) -> str:
    return (
        "In each event, four random homes in five are asked to use less. Each is measured "
        f"against its average over {days}, scaled by what up to 20 similar homes that were not "
        "asked use that day. Each kWh below that baseline adds to the home's balance, and each kWh "
        "above it takes away. At the season's end the home gets {price} for each kWh in credit. "
        "It never owes money."
    )


DESCRIPTIONS = {
    SELF_REPORT: Description(
        "Self-reported baseline",
        "a rebate on self-reported baselines",
        "Each day, before any event is announced, a home declares what it would use, and what it "
        "will use if called. In an event it gets {price} for each kWh below the first figure, and "
        "pays as much for each kWh by which it misses the second. On other days it pays for at "
        "least the use that it declared.",
    ),
    "caiso_10_in_10": Description(
        "10-day average, adjusted (California)",
        "a rebate on California's adjusted 10-day average",
        _event_rebate(
            "its average over the last 10 ordinary days, moved up or down by at most 20% to match "
            "its use earlier on the day"
        ),
    ),
    "pjm_high_4_of_5": Description(
        "Highest 4 of 5 days, adjusted (PJM)",
        "a rebate on PJM's highest 4 of 5 days",
        _event_rebate(
            "the average of the highest 4 of its last 5 ordinary days, moved up or down to match "
            "its use earlier on the day"
        ),
    ),
    "nyiso_high_5_of_10": Description(
        "Highest 5 of 10 days (New York)",
        "a rebate on New York's highest 5 of 10 days",
        _event_rebate("the average of the highest 5 of its last 10 ordinary days"),
    ),
    "gb_dfs": Description(
        "10-day average (Great Britain)",
        "a rebate on Great Britain's 10-day average",
        _event_rebate("its average over the last 10 ordinary days"),
    ),
    "netted_control": Description(
        "Season rebate with a control group",
        "a season rebate with a control group",
        _season_rebate("the last 10 ordinary days"),
    ),
    "netted_control_frozen": Description(
        "Season rebate, pre-season baseline",
        "a season rebate on pre-season baselines",
        _season_rebate("the 10 days before the season"),
    ),
    PEAK_PRICE: Description(
        "Peak price",
        "a peak price",
        "On each event day every home pays {price} on top of the retail price for each kWh in the "
        "peak. It gets that back on a fixed share of what all homes would have used that day, set "
        "by its use in the 10 days before the season. A home that uses more than its share pays "
        "more than before.",
    ),
    YARDSTICK: Description(
        "Perfect knowledge (yardstick)",
        "a rebate on true baselines",
        "Each home gets {price} for each kWh below what it would really have used. No real program "
        "can know that.",
    ),
}


def title(name: str | None) -> str:
    return DESCRIPTIONS[name].title if name else "None qualifies"


def phrase(name: str) -> str:
    return DESCRIPTIONS[name].phrase


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def share(value: float | None) -> str:
    """As in 34% and 4.5%. One that is not quite none or all says so: under 0.1%, and 99.8%."""
    if value and 0 < value < 5e-4:
        return "under 0.1%"
    return f"{value:.0%}" if value and 0.1 <= value < 0.995 else percent(value)


def day(text: str, year: bool = True) -> str:
    found = date.fromisoformat(text)
    return f"{found.day} {found:%b %Y}" if year else f"{found.day} {found:%b}"


def between(figure: Interval, write: Callable[[float], str]) -> str:
    """A figure's 95% interval."""
    low, high = write(figure.low), write(figure.high)
    return low if low == high else f"{low} to {high}"
