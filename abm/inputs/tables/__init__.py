"""Any table, however it was saved, as text and numbers."""
