"""What the advice rests on: what was measured, and what was assumed."""

import math
from collections.abc import Iterator

from abm.studies.baselines.events import WARM_UP
from abm.views.advice.view import AdviceView
from abm.views.advice.words import day, share
from abm.views.finding import Finding
from abm.views.formats import counted, listed, number, percent

DATES_LISTED = 12


def _use(view: AdviceView) -> Finding:
    homes = view.homes
    varies = f"a typical home varies by {share(homes.own_variation)}"
    if together := homes.weather_variation:
        varies = f"the pool varies by {share(together)}, and {varies} on top of that"
    span = f" over {homes.days:,} days" if homes.typical or homes.replayed else ""
    text = (
        f"The use of {view.pool()}{span}, {homes.window}: {number(homes.mean_kwh)} kWh a home, "
        f"on average. From day to day {varies}."
    )
    if homes.typical:
        return Finding(
            "Assumed", f"{text} These figures follow panels in London, Sydney and Switzerland."
        )
    if not homes.replayed:
        text += f" The pool's part of that is assumed, and a season of {homes.days} days is drawn."
    return Finding("Measured", text)


def _response(view: AdviceView) -> Finding:
    question, elasticity = view.question, view.answer.elasticity
    home = "The average home" if question.attentive == 1 else "The average home that takes notice"
    text = (
        f"{home} cuts {percent(elasticity * math.log(2))} of its use each time that a "
        f"rebate doubles what a kWh costs it (an elasticity of {elasticity:.3g}). "
    )
    if found := question.piloted:
        prices = listed([view.price(price) for price in found.prices])
        text += f"That fits its cut of {percent(found.cut)} at {prices} a kWh"
        if question.measured_pilot:
            text += f", whose 95% interval is {percent(found.low)} to {percent(found.high)}"
        return Finding("Your pilot", f"{text}. It holds if every kWh saved there earned the price.")
    return Finding(
        "From trials",
        f"{text}That is fitted to 63 pricing pilots (Faruqui and others, Arcturus 2.0, 2017), for "
        f"homes {'with' if question.automation else 'without'} automation. It was not measured on "
        "these homes.",
    )


def _events(view: AdviceView) -> str:
    dates = [day(text, year=False) for text in view.homes.event_dates]
    text = (
        f"Events fall on the {counted(view.homes.events, 'day')} of highest load after the first "
        f"{WARM_UP}, and you foresee them"
    )
    return f"{text}: {listed(dates)}." if 0 < len(dates) <= DATES_LISTED else f"{text}."


def _behavior(view: AdviceView) -> str:
    question = view.question
    who = "Every home notices each call"
    if question.attentive < 1:
        who = f"{share(question.attentive)} of homes notice a call"
    text = f"{who}, and {share(question.gamers)} of those game the rule if it pays."
    if view.leaves_out_gamers:
        text += " Gamers are not counted among those who end worse off."
    return f"{text} The retail price is {view.price(question.retail_price)} a kWh."


def _knowledge(view: AdviceView) -> str:
    error = view.question.forecast_error
    knows = "knows only its usual use and the weather"
    if error is not None:
        knows = f"can forecast its day to within {share(error)}" if error else "knows its day"
    return (
        f"Where a home reports its own baseline, it {knows}, and sees "
        f"{share(view.question.foreseen)} of events coming."
    )


def basis(view: AdviceView) -> Iterator[Finding]:
    yield _use(view)
    yield _response(view)
    yield Finding("Assumed", _events(view))
    yield Finding("Assumed", _behavior(view))
    yield Finding("Assumed", _knowledge(view))
    yield Finding(
        "Assumed",
        "A home knows its baseline and its balance. What it cuts is not made up after the peak. "
        "Lost sales are not counted. No program here was tried on people: all are simulated.",
    )
