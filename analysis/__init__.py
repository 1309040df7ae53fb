"""The statistics of Equipoise.

Only the names in `__all__` are offered to other programs. Every module below is internal and may change.
"""

__all__: list[str] = []
