"""The default market as one fused Numba loop: the limit on speed for one core.

It shares no code with `abm`. It keeps every round figure and each consumer's calls and gain, as
`plain_mesa` does, but knows that all are strategic and days are known, so it never stores a report.
"""

import math

import numpy as np
import pandas as pd
from numba import njit

from experiments.benchmarks.plain_mesa import OPERATOR_PRICE, RETAIL_PRICE

REBATE_PRICE = 0.30


@njit(cache=True, error_model="numpy")
def play(baseline, gamma, probability, start, calls, gains):
    """One round, in one pass over consumers who are sorted by their offers."""
    lure = probability / (1 - probability) * REBATE_PRICE
    called = at_max = over = misreport = use = settled = gross = unused = gain = 0.0
    position = start
    for i in range(len(baseline)):
        b, g = baseline[i], gamma[i]
        reported = min(b + lure / g, 2 * b)
        position += probability
        if position >= 1:
            position -= 1
            q = max(b - REBATE_PRICE / g, 0.0)
            paid = REBATE_PRICE * (reported - q)
            called += 1
            calls[i] += 1
            settled += reported - q
            gross += b - q
        else:
            q = min(reported, b + RETAIL_PRICE / g)
            paid = -RETAIL_PRICE * (reported - q)
            unused -= paid
        own = paid - g * (q - b) ** 2 / 2
        gains[i] += own
        gain += own
        over += reported - b
        misreport += abs(reported - b)
        at_max += reported >= 2 * b
        use += q
    return called, at_max, over, misreport, use, settled, gross, unused, gain


def simulate(count=1000, rounds=100, seed=1):
    """Returns the round table."""
    rng = np.random.default_rng(seed)
    variance = math.log(1 + (2.0 / 8.0) ** 2)
    baseline = rng.lognormal(math.log(8.0) - variance / 2, variance**0.5, count)
    gamma = rng.uniform(0.04, 0.12, count)
    order = np.argsort(np.minimum(baseline, REBATE_PRICE / gamma))
    baseline, gamma, total = baseline[order], gamma[order], baseline.sum()
    calls, gains, goal = np.zeros(count, np.int64), np.zeros(count), 0.05 * total
    cap = 0.9 * RETAIL_PRICE / (RETAIL_PRICE + REBATE_PRICE)
    probability, past_probability, past_delivery, rows = 0.1, 0.0, 0.0, []
    for _ in range(rounds):
        figures = play(baseline, gamma, probability, rng.random(), calls, gains)
        called, at_max, over, misreport, use, settled, gross, unused, gain = figures
        profit = -REBATE_PRICE * settled + unused
        rows.append(
            {
                "call_probability": probability,
                "called": called,
                "baseline_kwh": total,
                "overreport_ratio": over / total,
                "misreport_kwh": misreport,
                "at_max_share": at_max / count,
                "settled_kwh": settled,
                "gross_kwh": gross,
                "net_kwh": total - use,
                "rebates": REBATE_PRICE * settled,
                "consumer_gain": gain,
                "aggregator_profit": OPERATOR_PRICE * min(gross, goal) + profit,
                "welfare": gain + profit + OPERATOR_PRICE * (total - use),
            }
        )
        past_probability = 0.9 * past_probability + probability
        past_delivery = 0.9 * past_delivery + gross
        probability = min(goal * past_probability / past_delivery, cap)
    return pd.DataFrame(rows)
