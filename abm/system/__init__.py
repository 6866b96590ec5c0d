"""The computer that abm runs on: its limits, and what its processes share."""
