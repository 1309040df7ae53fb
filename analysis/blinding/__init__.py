"""Blinds the data, not the output: each view is a trial from which what the viewer may not know is gone."""
