"""From the figures of many runs to a study's tables."""
