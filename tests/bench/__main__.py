"""Speed beside R, and under load: make bench [ONLY=word]"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import tempfile
from pathlib import Path

from tests.bench import dashboard, peers, reading, scale

PARTS = {"peers": peers.main, "dashboard": dashboard.main, "reading": reading.main, "scale": scale.main}

for name, part in PARTS.items():
    if name in (sys.argv[1:] or PARTS):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["EQUIPOISE_HOME"] = str(Path(folder) / "home")
            print(flush=True)
            part(Path(folder))
