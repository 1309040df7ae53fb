"""Speed beside R and the first release, and under load: make bench [ONLY=word]"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import tempfile
from pathlib import Path

from analysis.kernels.compiled.ahead import compile_all
from tests.bench import dashboard, methods, peers, reading, release, scale, selections

PARTS = {
    own.__name__.split(".")[-1]: own.main for own in (release, peers, methods, selections, dashboard, reading, scale)
}

compile_all()
for name, part in PARTS.items():
    if name in (sys.argv[1:] or PARTS):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["EQUIPOISE_HOME"] = str(Path(folder) / "home")
            print(flush=True)
            part(Path(folder))
