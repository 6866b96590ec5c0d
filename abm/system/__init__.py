"""The computer that abm runs on: its limits, its shell, and what its processes share."""
