"""What a data monitoring committee decides from: the stopping rule, harms, conduct, and what has changed."""
