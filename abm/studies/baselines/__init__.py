"""Baseline rules, tried on metered days when nobody was responding."""
