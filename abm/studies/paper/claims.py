"""The paper's claims, each set against the search. No verdict is written here: all are computed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from abm.studies.paper import printed, search
from abm.studies.paper.cases import (
    EXAMPLE,
    PaperCase,
    after_report,
    random_cases,
    random_reports,
    responses,
)

CASES = 60
REPORTS = 100
KWH_TOLERANCE = 0.002
MONEY_TOLERANCE = 1e-6
_SEED = 2018


@dataclass(frozen=True)
class Claim:
    """`holds` is about the statement as printed. `correction` is a reading that may mend it."""

    name: str
    statement: str
    holds: bool
    evidence: str
    correction: str | None = None
    correction_holds: bool | None = None


def _claim(
    name: str, statement: str, true: Any, evidence: str, correction: str = "", mended: Any = None
) -> Claim:
    """`true` and `mended` have an entry for each trial. {tally} in `evidence` counts `true`."""
    evidence = evidence.replace("{tally}", f"{np.sum(true):,} of {np.size(true):,}")
    verdict = _always(mended) if correction else None
    return Claim(name, statement, _always(true), evidence, correction or None, verdict)


def _always(trials: Any) -> bool:
    return bool(np.size(trials) and np.all(trials))


def _same_kwh(first: Any, second: Any) -> np.ndarray:
    return abs(first - second) <= KWH_TOLERANCE


def _same_money(first: Any, second: Any) -> np.ndarray:
    return abs(first - second) <= MONEY_TOLERANCE


def check_claims() -> list[Claim]:
    """The claims in the order of the paper, and last the simulator's own agreement."""
    rng = np.random.default_rng(_SEED)
    cases = random_cases(CASES, rng)
    after = search.outcome(cases, *random_reports(cases, REPORTS, rng))
    best = search.best_report(cases)
    return [
        *_setting(cases),
        *_consumption(cases, after),
        *_reports(cases, best),
        *_payoff(cases, best),
        *_properties(cases, best),
        *_example(),
        *_proofs(cases, after),
        _simulator(cases, best, after),
    ]


def _setting(c: PaperCase) -> Iterator[Claim]:
    outside = search.outside(c)
    ends = max(search.utility(EXAMPLE, q) - EXAMPLE.p * q for q in (0, EXAMPLE.q_max))
    example = search.outside(EXAMPLE)
    yield _claim(
        "Definition 3",
        "With no program, b is the best use in {0, q_max}",
        ends >= example.payoff,
        f"The better of these two pays ${ends:.2f}; {example.use:.0f} kWh pays "
        f"${example.payoff:.2f}",
        "The interval [0, q_max] is meant, here and in each later problem",
        _same_kwh(outside.use, c.b),
    )

    def solved(bills: int) -> Any:
        found = [search.plain_rebate(c, called, bills).use for called in (False, True)]
        stated = [printed.proposition_1(c, called) for called in (False, True)]
        return _same_kwh(np.array(found), np.array(stated)).all(axis=0)

    yield _claim(
        "Problem (2)",
        "Its solution is Proposition 1",
        solved(bills=2),
        f"Not called, it gives {search.plain_rebate(EXAMPLE, False, bills=2).use:.1f} kWh, "
        f"not {EXAMPLE.b:.0f}",
        "Subtract the bill once: U already includes it",
        solved(bills=1),
    )
    yield _claim(
        "Proposition 1",
        "With a true report, use is b, or (b − p2/γ)+ if called",
        solved(bills=1),
        "{tally} cases",
    )


def _consumption(c: PaperCase, after: search.Optimum) -> Iterator[Claim]:
    b_hat, q_hat, use = after.b_hat, after.q_hat, after.called.use
    yield _claim(
        "Theorem 1",
        "Not called, use follows strategies A to C",
        _same_kwh(printed.theorem_1(c, b_hat), after.not_called.use),
        "{tally} reports",
    )
    stated = printed.theorem_2(c, b_hat, q_hat)
    covered = ~np.isnan(stated)
    yield _claim(
        "Theorem 2",
        "Called, use follows strategies U to Z, where one applies",
        _same_kwh(stated, use)[covered],
        "{tally} reports",
    )
    mended = _same_kwh(printed.theorem_2(c, b_hat, q_hat, corrected=True), use)
    high = b_hat > c.b
    best = search.best_report(EXAMPLE)
    own = "no" if np.isnan(printed.theorem_2(EXAMPLE, best.b_hat, best.q_hat)[0]) else "a"
    yield _claim(
        "Theorem 2, b̂ > b",
        "Every such report has a case",
        covered[high],
        f"{{tally}} have one. The best report, ({best.b_hat[0]:.2f}, {best.q_hat[0]:.2f}), "
        f"has {own} case",
        "In V, the bound b is on q̂, not on b̂",
        mended[high],
    )
    yield _claim(
        "Theorem 2, b̂ ≤ b",
        "Every such report has a case",
        covered[~high],
        "{tally} have one",
        "In Y, the bound b − 2·p2/γ is on q̂, not on b̂",
        mended[~high],
    )
    cuts, keeps = use < c.b - KWH_TOLERANCE, _same_kwh(use, q_hat)
    yield _claim(
        "Remark on Theorem 2",
        "The strategies that cut use are X, Y and Z",
        ~keeps[cuts & covered],
        f"Of {np.sum(cuts & covered):,} reports with a case and a cut, "
        f"{np.sum(cuts & covered & keeps):,} are under V or W",
        "All but U cut use",
        cuts == (q_hat < c.b - KWH_TOLERANCE),
    )


def _reports(c: PaperCase, best: search.Optimum) -> Iterator[Claim]:
    b_hat, q_hat = printed.theorem_3(c)
    yield _claim(
        "Theorem 3",
        "b̂ = b + o·p2/γ up to π*, then q_max; q̂ = (b − p2/γ)+",
        _same_kwh(b_hat, best.b_hat) & _same_kwh(q_hat, best.q_hat),
        "{tally} cases",
    )


def _payoff(c: PaperCase, best: search.Optimum) -> Iterator[Claim]:
    def in_example(**changes: float) -> str:
        case = EXAMPLE.but(**changes)
        stated, found = printed.corollary_1(case), search.best_report(case).payoff[0]
        return f"it gives {stated:.4f}; the payoff is {found:.4f}".replace("-", "−")

    below, deep = c.chance <= c.threshold, c.b >= c.cut
    right = _same_money(printed.corollary_1(c), best.payoff)
    mended = printed.corollary_1(c, corrected=True)
    floor = c.chance * c.gamma * (c.cut - c.b) ** 2 / 2
    yield _claim(
        "Corollary 1, π ≤ π*",
        "The expected payoff, when b ≥ p2/γ",
        right[below & deep],
        "{tally} cases",
    )
    yield _claim(
        "Corollary 1, π > π*",
        "The expected payoff, when b ≥ p2/γ",
        right[~below & deep],
        f"{{tally}} cases. At π = 0.6 {in_example(chance=0.6)}",
        "The term −b·π is −b·p·π",
        _same_money(mended, best.payoff)[~below & deep],
    )
    yield _claim(
        "Corollary 1, b < p2/γ",
        "The same formula, when use stops at zero",
        _same_money(mended, best.payoff)[~deep],
        f"{{tally}} cases. With b = 3 {in_example(b=3.0)}",
        "Also subtract π·γ·(p2/γ − b)²/2",
        _same_money(mended - floor, best.payoff)[~deep],
    )


def _properties(c: PaperCase, best: search.Optimum) -> Iterator[Claim]:
    called, not_called = printed.corollary_2(c)
    yield _claim(
        "Corollary 2",
        "Use after the best report, called and not",
        _same_kwh(called, best.called.use) & _same_kwh(not_called, best.not_called.use),
        "{tally} cases",
    )
    yield _claim(
        "Corollary 3",
        "Joining pays at least as much as staying out",
        best.payoff >= search.outside(c).payoff - MONEY_TOLERANCE,
        "{tally} cases",
    )
    yield _claim(
        "Corollary 4",
        "q̂ is the true use when called",
        _same_kwh(best.q_hat, best.called.use)
        & _same_kwh(best.q_hat, search.plain_rebate(c, called=True).use),
        "{tally} cases",
    )
    rare = search.best_report(c.but(chance=1e-5))
    yield _claim(
        "Corollary 5",
        "b̂ tends to b as π tends to 0",
        _same_kwh(rare.b_hat, c.b),
        "{tally} cases, at π = 0.00001",
    )
    example = search.best_report(EXAMPLE.but(chance=1e-5))
    yield _claim(
        "Remark on Corollary 5",
        "In that limit b̂ is the use when called",
        _same_kwh(rare.b_hat, rare.called.use),
        f"b̂ is {example.b_hat[0]:.2f} kWh and that use is {example.called.use[0]:.2f}",
        "It is the use when not called",
        _same_kwh(rare.b_hat, rare.not_called.use),
    )


def _example() -> Iterator[Claim]:
    c = EXAMPLE
    jump = search.jump(c)
    yield _claim(
        "Threshold",
        "b̂ jumps to q_max at π = 0.46",
        round(jump, 2) == 0.46,
        f"It jumps between {jump:.3f} and {jump + 0.001:.3f}",
    )
    extra = search.best_report(c).b_hat[0] - c.b
    yield _claim(
        "Over-report",
        "At π = 0.1 the baseline is over-reported by 11%",
        round(100 * extra / c.b) == 11,
        f"It is {extra:.3f} kWh, {extra / c.b:.1%} of b and {extra / c.cut:.1%} of p2/γ",
        "11% is the odds o: the over-report as a share of the cut p2/γ",
        round(100 * extra / c.cut) == 11,
    )
    payoffs = search.best_report(c.but(chance=np.linspace(0, 1, 11))).payoff
    outside = search.outside(c).payoff
    yield _claim(
        "Outside payoff",
        "It is $1.6, as is the payoff at π = 0",
        _same_money(np.array([outside, payoffs[0]]), 1.6),
        f"${outside:.4f} and ${payoffs[0]:.4f}",
    )
    yield _claim(
        "Payoff against π",
        "It rises",
        np.diff(payoffs) > 0,
        f"{{tally}} steps, to ${payoffs[-1]:.2f} at π = 1",
    )
    gammas = np.linspace(0.04, 0.2, 9)
    best = search.best_report(c.but(gamma=gammas))
    yield _claim(
        "Trends in γ",
        "The over-report and the cut shrink, and the payoff rises",
        (np.diff(best.b_hat) < 0) & (np.diff(best.q_hat) > 0) & (np.diff(best.payoff) > 0),
        f"{{tally}} steps, from γ = {gammas[0]:g} to {gammas[-1]:g}",
    )


def _proofs(c: PaperCase, after: search.Optimum) -> Iterator[Claim]:
    b_hat, q_hat = after.b_hat, after.q_hat
    right = []
    for step in printed.proof_steps(c, b_hat, q_hat).values():
        curve = partial(search.payoff, c, b_hat=b_hat, q_hat=q_hat, called=step.called)
        found = search.peak(curve, step.low, step.high).payoff
        right.append(_always(_same_money(found, step.payoff)[step.where]))
    yield _claim(
        "Proofs, cases (a) to (l)", "The best payoff in each case", right, "{tally} formulas"
    )

    def is_best(use: Any) -> np.ndarray:
        paid = search.payoff(c, use, b_hat, q_hat, called=False)
        return _same_money(paid, after.not_called.payoff)[b_hat > c.saturation]

    at_14, at_16 = search.payoff(EXAMPLE, np.array([14, 16]), 14, 0, called=False)
    yield _claim(
        "Proofs, case (b)",
        "Under C, any use from b + p/γ to q_max is best",
        is_best(c.q_max),
        f"With b̂ = 14, using 14 kWh pays ${at_14:.3f} and 16 kWh pays ${at_16:.3f}",
        "The range ends at b̂",
        is_best(c.saturation) & is_best(b_hat),
    )


def _simulator(c: PaperCase, best: search.Optimum, after: search.Optimum) -> Claim:
    ours = responses(c)
    agrees = (
        _same_kwh(ours.reported_baseline_kwh, best.b_hat)
        & _same_kwh(ours.reported_use_kwh, best.q_hat)
        & _same_money(ours.expected_payoff, best.payoff)
    )
    for i, case in enumerate(c.each()):
        uses = after_report(case, after.b_hat[:, i], after.q_hat[:, i])
        agrees[i] &= _always(
            _same_kwh(uses.use_if_called_kwh, after.called.use[:, i])
            & _same_kwh(uses.use_if_not_called_kwh, after.not_called.use[:, i])
        )
    return _claim(
        "This simulator",
        "Its reports, uses and payoffs are the best",
        agrees,
        f"{{tally}} cases, each with {REPORTS} other reports too",
    )
