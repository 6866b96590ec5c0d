"""The layout: three views, each with its controls beside its results."""

from typing import Any

import streamlit as st

from abm.views.app import advice, consumer, season
from abm.views.app.controls import Controls
from abm.views.report.blocks import stylesheet

TITLE = "Demand response: what if?"
LAYOUT = """
[data-testid="stHeader"] { display: none; }
[data-testid="stMainBlockContainer"] { max-width: 90rem; padding: 1rem 1.25rem 3rem; }
@media (min-width: 641px) {
  [data-testid="stColumn"]:has([class*="st-key-controls"]) {
    position: sticky; top: 0.5rem; min-width: 19rem; max-height: calc(100vh - 1rem);
    overflow-y: auto;
  }
  [data-testid="stColumn"]:has(.error) { position: sticky; top: 0.5rem; align-self: flex-start; }
  [data-testid="stHorizontalBlock"]:has([class*="st-key-controls"]) { flex-wrap: nowrap; }
}
"""
"""The controls, and any error, stay in view while the page scrolls."""


def _columns(view: Any, name: str) -> tuple[Any, Any]:
    left, right = view.columns([3, 7], gap="medium")
    return left.container(key=f"controls-{name}"), right


def show() -> None:
    st.set_page_config(TITLE, layout="wide")
    st.html(f"<style>{stylesheet()}{LAYOUT}</style>")
    st.header(TITLE, anchor=False)
    names = [advice.SEASON_TAB, "One consumer", "Advice"]
    market, one, advising = st.tabs(names, key="view", on_change="rerun")
    # The controls of a closed view are drawn too, or Streamlit would forget their values.
    left, season_results = _columns(market, "season")
    with left:
        controls = Controls()
    left, consumer_results = _columns(one, "consumer")
    with left:
        traits = consumer.controls()
    left, advice_results = _columns(advising, "advice")
    with left:
        form = advice.controls()
    if advising.open:
        with advice_results:
            advice.results(form)
    elif one.open:
        with consumer_results:
            consumer.results(traits)
    else:
        with season_results:
            season.results(controls)
