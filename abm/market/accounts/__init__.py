"""Settling a round, and logging it."""
