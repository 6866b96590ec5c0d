"""The advice for people: its sentences, tables and plots, the memo and the terminal's page."""
