"""The statistics of Equipoise.

Only the names in `__all__` are offered to other programs. Every module below is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.notebook import Run, Study, UserError, load

__all__ = ["Run", "Study", "UserError", "load"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    return getattr(import_module("analysis.notebook"), name)
