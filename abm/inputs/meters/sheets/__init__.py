"""The layout of a table of readings."""
