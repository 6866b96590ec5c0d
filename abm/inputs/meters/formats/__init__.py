"""Finding meter files, and telling their formats apart."""
