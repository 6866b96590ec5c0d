"""Every contract gives, for homes, the totals that it gave at commit 0a62249.

To store them anew after a result is corrected: python -m tests.promises.test_same_numbers
"""

import json
from pathlib import Path

import pytest

from tests.support import run

STORED = Path(__file__).with_name("same_numbers.json")
RULES = ("caiso_10_in_10", "pjm_high_4_of_5", "nyiso_high_5_of_10", "gb_dfs", "netted_control")
CONTRACTS = {
    **{name: {"kind": "peak_time_rebate", "preset": name, "peers": 4} for name in RULES},
    "frozen": {"kind": "peak_time_rebate", "preset": "netted_control", "history": "frozen"},
    "quadratic_penalty": {"kind": "quadratic_penalty", "penalty_curvature": 1},
    "direct_control": {"kind": "direct_control", "retainer": 0.05, "controlled_share": 0.3},
    **{
        kind: {"kind": kind}
        for kind in ("probability_of_call", "self_report", "known_baseline", "critical_peak_price")
    },
}
TOTALS = ("overreport_kwh", "settled_kwh", "net_kwh", "noise_kwh", "rebates", "consumer_gain")


def totals(contract):
    rounds = run(
        rounds=30,
        contract=contract | {"rebate_price": 0.7},
        consumers={"preset": "homes", "count": 60},
        consumers__behaviors={"truthful": 0.5, "strategic": 0.4, "inattentive": 0.1},
        weather__variation=0.2,
        operator={"events": 4, "warm_up_rounds": 10, "foreseen": 0.3},
        aggregator={"policy": "fixed", "call_probability": 0.7, "timing": "reports_first"},
    ).rounds
    return [float(rounds[name].sum()) for name in TOTALS]


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_totals_are_the_stored_ones(name):
    stored = json.loads(STORED.read_text())[name]
    assert totals(CONTRACTS[name]) == pytest.approx(stored, rel=1e-9, abs=1e-9)


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {totals(contract)}" for name, contract in CONTRACTS.items()]
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
