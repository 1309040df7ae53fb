"""Reference problems that an installation works, to show that it gives the right values."""
