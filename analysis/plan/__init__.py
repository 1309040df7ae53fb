"""The plan file: its schema, and how it is read and checked."""
