"""Bounds on what is read, all far above real use. Those on a plan's own numbers are in its schema."""

FILE_BYTES = 250_000_000
PLAN_BYTES = 1_000_000
LINE_BYTES = 2_000_000
UNPACKED_BYTES = 200_000_000  # of an xlsx workbook
UNPACKED_ODS_BYTES = 50_000_000  # lower, since it is held whole and is slower to read
ROWS = 2_000_000
COLUMNS = 20_000
CELLS = 50_000_000
DISTINCT_VALUES = 5_000_000  # in those of a table's columns that are read
PROBLEMS = 1000  # of one kind in one column; the rest are counted
