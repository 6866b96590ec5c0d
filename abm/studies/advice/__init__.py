"""Which program, at what price, and how sure: every candidate priced for the same net cut."""
