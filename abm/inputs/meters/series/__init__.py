"""From readings to days."""
