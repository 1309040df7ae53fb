"""Panels as files: the same model that the pages show."""
