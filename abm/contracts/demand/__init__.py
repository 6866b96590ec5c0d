"""What energy is worth to a consumer."""
