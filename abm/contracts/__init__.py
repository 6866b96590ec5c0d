"""Utility, and one file a contract: its payments and the best response to it."""
