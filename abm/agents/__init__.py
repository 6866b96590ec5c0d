"""Consumers and their behaviors, the aggregator with its policies and draws, the operator."""
