"""Counts and summaries: who took part, what they were like, and what happened to them."""
