"""Distributions, and the readers and writers of tables."""
