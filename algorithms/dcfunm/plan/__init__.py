"""Which method runs, and what happens if its result fails the check."""
