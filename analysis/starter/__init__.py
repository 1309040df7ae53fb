"""A first plan, guessed from the data."""
