"""What `abm pilot` and `abm measure` say and draw."""
