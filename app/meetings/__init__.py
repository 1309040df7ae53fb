"""Frozen cuts for a data monitoring committee: making and releasing them, and who may open which."""
