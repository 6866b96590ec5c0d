"""The consumers: who they are, and the Mesa agents that act for them."""
