"""Finished runs and readings, and their folders."""
