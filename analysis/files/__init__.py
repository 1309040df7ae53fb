"""Each kind of data file, as columns of text."""
