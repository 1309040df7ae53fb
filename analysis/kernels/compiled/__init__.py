"""The loops that run millions of times, compiled by Numba. Import them only where they are called: Numba loads slowly.

The tests hold each to a plain version. They allocate nothing and release Python's lock, so threads can share them.
"""

import hashlib
from pathlib import Path

_FOLDER = Path(__file__).parent
VERSION = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_FOLDER.glob("*.py")))).hexdigest()[:12]


def seems_compiled() -> bool:
    """Without loading Numba, so it looks only in the usual place, for the two kernels' indexes."""
    return len(list(_FOLDER.glob(f"__pycache__/*_{VERSION}-*.nbi"))) >= 2
