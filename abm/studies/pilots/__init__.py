"""A trial on real homes: drawing who is called, and measuring what they cut."""
