"""What a drawn pilot and a measured one say, in sentences and rows. The text has no markup."""

from abm.studies.analysis.values import Interval
from abm.studies.pilots.design import FIXED
from abm.studies.pilots.planning import MARGIN_WANTED, homes_needed, homes_to_find
from abm.studies.pilots.result import Measured, PilotResult, Planned
from abm.views.finding import Finding
from abm.views.formats import UNDEFINED, counted, listed, money, number, percent
from abm.views.run.tables import TextRows

MARGINS = (0.03, 0.02, MARGIN_WANTED, 0.005)
EVENTS_SHOWN = 12


def points(margin: float) -> str:
    return f"{100 * margin:.1f} points"


def with_interval(figure: Interval) -> str:
    if not figure.known:
        return UNDEFINED
    return f"{percent(figure.mean)} ({percent(figure.low)} to {percent(figure.high)})"


def price_text(price: float) -> str:
    return money(price) if round(price, 2) == price else f"{price:.6g}"


def plan_sentence(plan: Planned) -> str:
    return (
        f"With {counted(plan.homes, 'home')} and {counted(plan.events, 'event')}, this pilot "
        f"should measure the cut to within {100 * plan.margin:.1f} percentage points either way."
    )


def plan_findings(plan: Planned) -> list[Finding]:
    then = (
        "Tell each home of its calls in calls.csv only as each event comes, and take the events in "
        "order. Leave a home's call in the file even if it opts out. Afterward run `abm measure` "
        "on the new readings, with --calls, and a --date for each event."
    )
    return [_who(plan), _margin(plan), _payment(plan), Finding("Then", then)]


def _who(plan: Planned) -> Finding:
    prices = [price_text(price) for price in plan.prices]
    paid = f"at {prices[0]} a kWh"
    if len(prices) > 1:
        paid = f"split evenly among {listed(prices)} a kWh"
    text = f"Each event calls {percent(plan.called)} of the homes, drawn afresh, {paid}."
    if plan.design == FIXED:
        text = (
            f"Every event calls the same {percent(plan.called)} of the homes, {paid}. A fresh draw "
            "for each event would usually give a tighter margin."
        )
    return Finding("Who", text)


def _margin(plan: Planned) -> Finding:
    prices = "these prices" if len(plan.prices) > 1 else "this price"
    typical = f"Typical homes would cut {percent(plan.typical_cut_share)} at {prices}"
    may_miss = plan.margin > plan.typical_cut_share
    if may_miss:
        typical += ", which this pilot could well miss"
    text = (
        f"It is that of a 95% interval, tried on {len(plan.peak_dates):,} of your own peak days. "
        f"{typical}. A margin of 1 point takes about {plan.homes_needed:,} homes."
    )
    return Finding("The margin", text, may_miss)


def _payment(plan: Planned) -> Finding:
    opening = f"an opening balance of {number(plan.opening_kwh)} kWh"
    if len(plan.prices) > 1:
        opening += " at the mean price"
    text = (
        "Net each home's kWh below and above its baseline over the season, and pay any credit at "
        f"the end. Give each called home {opening}, which would have kept nine in ten above zero. "
        f"With a typical cut, that costs about {number(plan.cost)}, "
        "in the currency of the prices. A rebate that is floored at zero in each event gives many "
        "homes no reason to cut, and would understate how they respond."
    )
    return Finding("Payment", text)


def size_rows(plan: Planned) -> TextRows:
    return [["Margin", "Homes needed"]] + [
        [points(margin), f"{homes_needed(plan.homes_reporting, plan.margin, margin):,}"]
        for margin in MARGINS
    ]


def group_rows(result: PilotResult) -> TextRows:
    header = ["Event", "Called", "Their mean kWh", "Not called", "Their mean kWh"]
    return [header] + [
        [f"{event:.0f}", f"{called:,.0f}", number(kwh), f"{others:,.0f}", number(other_kwh)]
        for event, called, kwh, others, other_kwh in result.events.to_numpy()
    ]


def call_rows(result: PilotResult, homes: int) -> TextRows:
    """The first homes' prices in the first events. A dash is no call."""
    plan = result.typed
    prices = result.calls["price"].to_numpy().reshape(plan.events, plan.homes)[:EVENTS_SHOWN]
    ids = result.calls["consumer_id"][: min(homes, plan.homes)]
    rows = [["Home", *map(str, range(1, len(prices) + 1))]]
    for home, name in enumerate(ids):
        rows.append([name, *(price_text(price) if price else "–" for price in prices[:, home])])
    return rows


def cut_sentence(found: Measured) -> str:
    """The answer. If the groups differ, that comes first."""
    cut, estimate = found.cut_share, with_interval(found.cut_share)
    if cut.is_clearly_positive:
        text = (
            f"The called homes cut their use in events by {percent(cut.mean)} (95% interval "
            f"{percent(cut.low)} to {percent(cut.high)})."
        )
    elif cut.is_clear:
        text = f"The called homes used more, not less: the estimate of the cut is {estimate}."
    else:
        text = f"No clear cut was found: the estimate of the cut is {estimate}."
    if found.placebo_share.is_clear:
        return (
            "The groups differ: on ordinary days before the pilot, the same method finds a cut of "
            f"{percent(found.placebo_share.mean)}. So the figure that follows may be biased. {text}"
        )
    if found.sizes_differ:
        return f"The groups differ in size, so the figure that follows may be biased. {text}"
    return text


def _size(found: Measured) -> str:
    events = sum(event.called > 0 for event in found.events)
    text = (
        f"That is {number(found.cut_kwh)} kWh in {counted(events, 'event')}, {found.window}, among "
        f"{counted(found.homes, 'home')}."
    )
    if found.design == FIXED:
        text += (
            " The groups were not drawn afresh, so only days before the pilot count as ordinary."
        )
    if not found.cut_share.is_clear:
        size, homes = homes_to_find(found)
        text += f" A cut of {percent(size)} would take about {homes:,} homes to find."
    return text


def _price(found: Measured) -> str:
    low, high = found.prices[0], found.prices[-1]
    cuts = (
        f"Homes cut {percent(high.cut_share.mean)} at {price_text(high.price)} a kWh, and "
        f"{percent(low.cut_share.mean)} at {price_text(low.price)}."
    )
    if found.price_matters:
        return f"{cuts} The higher price clearly cut more."
    if high.cut_share.high < low.cut_share.low:
        return f"{cuts} The lower price cut more, which is odd. Check the calls."
    if high.cut_share.mean < low.cut_share.mean:  # a gap this way is not tested for chance
        return f"{cuts} So this pilot does not show that a higher price cuts more."
    return f"{cuts} That gap could be chance, so this pilot does not show that price matters."


def _side(extra: Interval, when: str, name: str) -> Finding:
    if not extra.is_clear:
        text = f"No clear change in the three hours {when}: {with_interval(extra)}"
    elif extra.mean > 0:
        text = f"There is {name}. In the three hours {when}, use rose by {with_interval(extra)}"
    else:
        text = (
            f"The cut spills over. In the three hours {when}, use changed by {with_interval(extra)}"
        )
    return Finding(when.capitalize(), f"{text} of the window's load.", extra.is_clearly_positive)


def _placebo(found: Measured) -> Finding:
    placebo = found.placebo_share
    if not placebo.known:
        return Finding("Placebo", "Too few homes have readings before the pilot to try one.", True)
    text = f"On ordinary days before the pilot, the same method finds {with_interval(placebo)}."
    if placebo.is_clear:
        then = "It should find nothing. Chance does this to one fair draw in twenty."
        return Finding("Placebo", f"{text} {then}", True)
    return Finding("Placebo", f"{text} That is no clear cut, as it should be.")


def cut_findings(found: Measured) -> list[Finding]:
    findings = [Finding("The cut", _size(found))]
    if found.price_matters is not None:
        findings.append(Finding("The price", _price(found)))
    if (elasticity := found.elasticity).known:
        text = (
            f"{elasticity.mean:z.3f} ({elasticity.low:z.3f} to {elasticity.high:z.3f}), at a "
            f"retail price of {price_text(found.retail_price)}. It holds only if every kWh saved "
            "earned the price. A rebate floored at zero in each event does not pay that way, and "
            "understates it."
        )
        findings.append(Finding("Elasticity", text))
    if found.before_share.known:
        findings.append(_side(found.before_share, "before", "preheating"))
    if found.after_share.known:
        findings.append(_side(found.after_share, "after", "a rebound"))
    if not (found.before_share.known or found.after_share.known):
        text = (
            "These hours are not known. They need the meter files, and a window of up to 18 hours."
        )
        findings.append(Finding("Before, after", text))
    return [*findings, _placebo(found)]


def event_rows(found: Measured) -> TextRows:
    return [["Date", "Called", "Not called", "Cut", "kWh"]] + [
        [
            event.date,
            f"{event.called:,}",
            f"{event.uncalled:,}",
            with_interval(event.cut_share),
            number(event.cut_kwh),
        ]
        for event in found.events
    ]


def price_rows(found: Measured) -> TextRows:
    return [["Price", "Calls", "Cut", "kWh"]] + [
        [price_text(row.price), f"{row.calls:,}", with_interval(row.cut_share), number(row.cut_kwh)]
        for row in found.prices
    ]
