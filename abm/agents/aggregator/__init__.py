"""The aggregator: what it knows, and the limits within which it calls."""
