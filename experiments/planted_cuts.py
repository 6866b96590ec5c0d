"""Cuts of known size, planted in real meters: does `abm measure` find them, and say how surely?

python -m experiments.planted_cuts FILE [--events 8] [--draws 200] [--skip-meter ID]

The events are the file's peak days. Each draw is that of `abm pilot`, and calls half the homes.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.inputs.calls import Calls
from abm.results.readings import load_readings
from abm.studies.baselines.events import peak_days
from abm.studies.pilots.design import FIXED, ROTATING, PilotDesign, draw
from abm.studies.pilots.measuring import measured
from abm.studies.pilots.planning import rehearse

CUTS = (0.0, 0.03, 0.08)


def with_cut(readings, events, called, cut):
    """What `abm measure` finds if the `called`, events × homes, use this share less."""
    days, use = readings.days, readings.days.baseline_kwh.copy()
    use[events] *= 1 - cut * called
    event, home = np.indices(called.shape).reshape(2, -1)
    calls = Calls(
        "calls", days.ids, days.dates[events], home, event, called.ravel(), None, False, ()
    )
    return measured(replace(readings, days=replace(days, baseline_kwh=use)), calls, 0.26).typed


def trials(readings, events, draws, cuts=CUTS):
    """A row for each design and cut."""
    peaks, sizes = peak_days(readings.days, events), np.nanmean(readings.days.baseline_kwh, axis=0)
    rng, rows = np.random.default_rng(2), []
    for name in (ROTATING, FIXED):
        design = PilotDesign(
            prices=(1.0,), events=events, called=0.5, design=name, seed=1, retail_price=0.26
        )
        foretold = rehearse(readings.days, design).margin
        for cut in cuts:
            called = (draw(design, sizes, rng).called for _ in range(draws))
            found = [with_cut(readings, peaks, each, cut) for each in called]
            shares = [each.cut_share for each in found]
            row = {
                "design": name,
                "planted": cut,
                "mean_estimate": np.mean([share.mean for share in shares]),
                "covered": np.mean([share.low <= cut <= share.high for share in shares]),
                "margin": np.mean([share.margin for share in shares]),
                "foretold": foretold,
                "false_alarms": np.mean([each.groups_differ for each in found]),
            }
            rows.append(row)
    return pd.DataFrame(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--events", type=int, default=8)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--skip-meter", action="append")
    args = parser.parse_args()
    readings = load_readings(args.file, {"skip_meter": args.skip_meter})
    print(trials(readings, args.events, args.draws).round(4).to_string(index=False))


if __name__ == "__main__":
    main()
