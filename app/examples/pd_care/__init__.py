"""PD-CARE: a self-management toolkit for people with Parkinson's."""
