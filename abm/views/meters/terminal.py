"""What `abm meters` and `abm goals` print."""

from typing import Any

from abm.results.own_data import GoalData, MeterData
from abm.views.formats import counted, number, percent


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
        ]
    )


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
