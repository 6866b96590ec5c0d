"""What `abm meters` and `abm goals` print."""

from typing import Any

from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.meters.windows import Window
from abm.results.own_data import GoalData, MeterData
from abm.views.formats import counted, number, percent

CLEARLY_HIGHER = 1.05
"""Times the highest half hour of the window."""


def meters_text(data: MeterData) -> str:
    summary, homes = data.summary, data.households
    baseline = homes["baseline_kwh"]
    spread = ""
    if len(homes) > 1:
        spread = f", from {number(baseline.min())} to {number(baseline.max())}"
    return "\n".join(
        [
            f"Read       {counted(summary['meters'], 'meter')}, "
            f"{counted(summary['readings'], 'reading')}, {summary['total_kwh']:,.1f} kWh imported",
            f"Window     {data._selection}",
            f"Kept       {counted(len(homes), 'household')} and {counted(summary['days'], 'day')}, "
            f"{summary['first_day']} to {summary['last_day']} "
            f"({counted(len(data.days), 'complete window')})",
            f"Baseline   {number(baseline.mean())} kWh on average{spread}",
            f"Variation  {percent(homes['day_variation'].median())} from day to day, at the median",
            _weather(summary),
            *_peak_elsewhere(data),
        ]
    )


def _peak_elsewhere(data: MeterData) -> list[str]:
    """A line if the window misses the homes' peak, which may also show a wrong time zone."""
    window, shape = Window.parse(data.summary["window"]), data.load_shape.dropna(subset="mean_kw")
    inside = (shape["hour"] * HOUR - window.start) % DAY < window.length
    if not shape["mean_kw"].max() > CLEARLY_HIGHER * shape["mean_kw"][inside].max():
        return []
    hour = shape["hour"][shape["mean_kw"].idxmax()]
    return [
        f"Peak       the mean load is highest at {int(hour):02}:{round(hour % 1 * 60):02}, outside "
        "the window. To move that, give --window"
    ]


def _weather(summary: dict[str, Any]) -> str:
    if summary["households"] == 1:
        return "Weather    one household cannot tell it from its own variation"
    return (
        f"Weather    moves all homes by {percent(summary['weather_variation'])}, with persistence "
        f"{summary['weather_persistence']:z.2f}; the median home's own variation is "
        f"{percent(summary['own_variation'])}"
    )


def goals_text(data: GoalData) -> str:
    summary = data.summary
    if "goal_share" in data.goals:
        scale = (
            f"so that the largest is {percent(data.goals['goal_share'].max())} of the pool's use"
        )
    else:
        scale = "no. To fit the goals to a simulated pool, give --peak-share"
    return "\n".join(
        [
            f"Days    {summary['rounds']:,}, {summary['first_day']} to {summary['last_day']}",
            f"Events  {summary['events']:,}",
            f"Energy  {_energy(summary['total_kwh'])} in all, "
            f"{_energy(summary['peak_kwh'])} on the largest day",
            f"Scaled  {scale}",
        ]
    )


def _energy(kwh: float) -> str:
    return f"{kwh / 1000:,.1f} MWh" if kwh >= 10_000 else f"{number(kwh)} kWh"
