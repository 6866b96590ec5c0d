"""How a back-test of baseline rules is shown."""
