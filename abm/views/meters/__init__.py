"""Meter data, for people."""
