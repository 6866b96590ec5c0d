"""A study, for people."""
