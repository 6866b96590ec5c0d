"""Findings on homes, drawn and real."""
