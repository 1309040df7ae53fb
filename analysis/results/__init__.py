"""Frozen, typed results. They hold aggregates, and serve the page, the terminal and the JSON alike."""
