import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import abm
from abm.studies.paper import cases, check_claims, printed, search
from abm.studies.paper import claims as checks
from abm.views.paper.claims import claims_markdown, claims_text
from tests import oracle

PAGE = (Path(__file__).parents[3] / "docs" / "paper.md").read_text(encoding="utf-8")
MISPRINTS = {
    "Definition 3": "$0.20",
    "Problem (2)": "2.8 kWh",
    "Theorem 2, b̂ > b": "(8.67, 2.00), has no case",
    "Theorem 2, b̂ ≤ b": "have one",
    "Remark on Theorem 2": "under V or W",
    "Corollary 1, π > π*": "gives −0.5336; the payoff is 3.0184",
    "Corollary 1, b < p2/γ": "gives 0.3250; the payoff is 0.3025",
    "Remark on Corollary 5": "8.00 kWh and that use is 2.00",
    "Over-report": "0.667 kWh, 8.3% of b",
    "Proofs, case (b)": "$0.196",
}


def test_only_the_misprints_fail_and_each_correction_is_confirmed(claims):
    assert {name for name, claim in claims.items() if not claim.holds} == set(MISPRINTS)
    for name, evidence in MISPRINTS.items():
        assert evidence in claims[name].evidence
        assert claims[name].correction_holds


def test_the_search_agrees_with_a_plain_grid():
    rng = np.random.default_rng(0)
    for c in cases.random_cases(8, rng).each():
        b_hat, q_hat = cases.random_reports(c, 30, rng)
        for called in (True, False):
            prices = c.p, c.p2, c.p2, 0
            grid = oracle.best_gain(c.b, c.gamma, c.q_max, b_hat, q_hat, called, prices, 4001)
            lead = search.best_use(c, b_hat, q_hat, called).payoff - c.outside_payoff - grid
            assert np.all((lead > -1e-9) & (lead < 1e-4))


def test_a_wrong_theorem_proof_or_simulator_would_be_caught(monkeypatch):
    def shift(module, name, change):
        right = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *args, **more: change(right(*args, **more)))

    for name in ("proposition_1", "theorem_1", "theorem_2", "corollary_1"):
        shift(printed, name, lambda value: value + 0.01)
    shift(printed, "theorem_3", lambda pair: (pair[0] + 0.01, pair[1]))
    shift(printed, "proof_steps", lambda steps: steps | {"g": steps["g"]._replace(payoff=0)})
    shift(checks, "responses", lambda r: replace(r, reported_use_kwh=r.reported_use_kwh + 0.01))
    found = {claim.name: claim for claim in check_claims()}
    assert {name for name in found if not found[name].holds} - set(MISPRINTS) == {
        "Proposition 1",
        *(f"Theorem {number}" for number in (1, 2, 3)),
        "Corollary 1, π ≤ π*",
        "Corollary 2",
        "Proofs, cases (a) to (l)",
        "This simulator",
    }
    assert "(refuted)" in claims_text([found["Corollary 1, π > π*"]])


def test_the_page_has_the_computed_claims(claims):
    for table in claims_markdown(list(claims.values())):
        assert f"\n\n{table}\n\n" in PAGE, f"docs/paper.md should have:\n{table}"
    method = f"{checks.CASES} random cases within the paper's assumptions, each with"
    assert f"{method} {checks.REPORTS} random reports" in PAGE
    assert rf"within {checks.KWH_TOLERANCE} kWh or \${checks.MONEY_TOLERANCE:f}" in PAGE


def test_the_page_has_the_example():
    rows = [line.split("|")[1:-1] for line in PAGE.splitlines() if re.match(r"\| 0", line)]
    assert len(rows) == 4
    for chance, *values in np.array(rows, float):
        best = abm.best_response(baseline_kwh=8, gamma=0.05, max_kwh=16, call_probability=chance)
        report = best.reported_baseline_kwh, best.reported_use_kwh
        assert values == approx([*report, best.use_if_not_called_kwh, best.expected_payoff], 5e-5)


def test_the_page_has_the_monte_carlo(tables):
    drawn = tables["figure3_payoff"].dropna()
    error = abs(drawn.simulated_expected_payoff - drawn.expected_payoff)
    reach = drawn.simulated_expected_payoff_high - drawn.simulated_expected_payoff
    wide, worst = reach > 1e-9, drawn.loc[error.idxmax()]
    assert f"{len(drawn)} probabilities, {worst.draws:,.0f} copies" in PAGE
    assert f"{(error <= reach)[wide].sum()} of the {wide.sum()} intervals" in PAGE


@pytest.mark.parametrize(("chance", "b_hats"), [(0, [2, 5, 8]), (0.26 / 0.56, [13.2, 14, 16])])
def test_the_ties_that_the_page_names(chance, b_hats):
    c = cases.EXAMPLE.but(chance=chance)
    tied = search.outcome(c, np.array(b_hats), 2).payoff
    assert tied == approx(search.best_report(c).payoff[0], abs=1e-7)
