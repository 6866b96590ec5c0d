"""Everything that decides a run: its settings and its input files."""
