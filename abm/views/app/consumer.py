"""The second view: one consumer's payoff over its reports, under probability_of_call."""

from typing import Any

from abm.agents.settings import ConsumerSettings
from abm.contracts.probability_of_call.contract import ProbabilityOfCall
from abm.contracts.probability_of_call.response import Response, best_response
from abm.errors import InputError
from abm.scenario.text import keys_of
from abm.schema import parse
from abm.views.app import widgets
from abm.views.formats import number, percent
from abm.views.report.blocks import Paragraph, Table
from abm.views.report.pictures import picture
from abm.views.run import payoff

TRAITS = {"baseline_kwh": 8.0, "gamma": 0.05, "max_kwh": None, "day_variation": 0.0}
"""The paper's consumer."""
FIELDS = {
    "reported_baseline_kwh": "Reported baseline, kWh",
    "reported_use_kwh": "Reported use if called, kWh",
    "use_if_called_kwh": "Use if called, kWh",
    "use_if_not_called_kwh": "Use if not called, kWh",
    "expected_payoff": "Expected payoff",
    "expected_gain": "Expected gain over staying out",
}


def controls() -> dict[str, Any]:
    """The arguments of `abm.best_response`."""
    hint = "The announced chance of a call."
    given = {"call_probability": widgets.slider("Chance of a call", 0.1, 1.0, "one:chance", hint)}
    for key, start in TRAITS.items():
        hint = widgets.help_of(key, ConsumerSettings.model_fields[key])
        value = widgets.box(widgets.label_of(key), start, f"one:{key}", hint)
        given[key] = start if value is None else value
    for key in ("demand", "price_knee"):
        field = ConsumerSettings.model_fields[key]
        value = widgets.control(key, field, field.default, "one")
        given[key] = field.default if value is None else value
    for key, field in keys_of(ProbabilityOfCall):
        if key != "kind":
            given[key] = widgets.control(key, field, field.default, "one")
    return given


def _lead(consumer: dict[str, Any], best: Response) -> str:
    prices = {key: consumer[key] for key in ProbabilityOfCall.model_fields if key in consumer}
    return (
        f"At a call probability of {percent(consumer['call_probability'])}, a consumer with a "
        f"baseline of {number(consumer['baseline_kwh'])} kWh does best to report "
        f"{number(best.reported_baseline_kwh)} kWh. The gaming threshold is "
        f"{percent(parse(ProbabilityOfCall, prices).gaming_threshold)}."
    )


def results(consumer: dict[str, Any]) -> None:
    try:
        best = best_response(**consumer)
        by_report, by_chance = payoff.payoff(**consumer), payoff.best_reports(**consumer)
    except InputError as error:
        widgets.show(Paragraph(str(error), "error"))
        return
    rows = [[label, number(getattr(best, key))] for key, label in FIELDS.items()]
    widgets.show(
        Paragraph("One round of the probability-of-call contract, outside any market", "note"),
        Paragraph(_lead(consumer, best), "lead"),
        picture(by_report, "The expected payoff of each reported baseline"),
        picture(by_chance, "The best report at each call probability"),
        Table([["Best response", "Value"], *rows]),
    )
