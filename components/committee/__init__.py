"""The panels of a data monitoring committee's meeting."""
