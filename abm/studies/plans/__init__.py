"""What a study asks for, and the runs that follow from it."""
