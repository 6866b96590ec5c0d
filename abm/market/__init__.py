"""The Mesa model: one round, from the day to the books."""
