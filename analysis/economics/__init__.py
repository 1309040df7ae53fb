"""The within-trial economic evaluation."""
