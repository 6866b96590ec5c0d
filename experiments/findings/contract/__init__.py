"""Findings on the probability-of-call contract."""
