"""From data files to a checked trial."""
