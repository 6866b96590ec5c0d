"""The scenario, the Mesa model, random streams, the books, collectors and results."""
