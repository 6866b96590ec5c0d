"""An agent-based simulator of demand response contracts."""
