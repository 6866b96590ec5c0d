"""Findings that compare kinds of program."""
