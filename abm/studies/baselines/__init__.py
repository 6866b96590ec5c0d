"""Baseline rules, tried on metered days when nobody was responding.

`events` picks the days of the pretend events, `backtest` has each rule estimate them, and `scores`
sets the estimates against real use. `result` holds what was found.
"""
