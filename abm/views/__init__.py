"""Results for people: sentences, the terminal summary and plots."""
