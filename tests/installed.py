"""Checks an installed `equipoise` command from an empty folder: python tests/installed.py PATH_OF_COMMAND"""

import json
import os
import socket
import subprocess
import sys
import tempfile
from urllib.request import ProxyHandler, build_opener


def check(command):
    with tempfile.TemporaryDirectory() as folder:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        options = {"cwd": folder, "env": os.environ | {"EQUIPOISE_HOME": folder}, "text": True}
        with subprocess.Popen([command, "demo", "--port", str(port)], stdout=subprocess.PIPE, **options) as server:
            try:
                assert "Equipoise is at" in server.stdout.readline()
                for path, words in (
                    ("", "Choose a role"),
                    ("assets/slider.js", "replicates"),
                    ("assets/page.css", ".panel"),
                ):
                    assert (
                        words
                        in build_opener(ProxyHandler({}))
                        .open(f"http://127.0.0.1:{port}/{path}", timeout=60)
                        .read()
                        .decode()
                    )
            finally:
                server.terminate()
        result = json.loads(subprocess.check_output([command, "run", "demo/trials/tags", "--json"], **options))
        assert sum(result["flow"]["randomised"].values()) == 440
    print("The installed command serves its assets and runs a plan.")


if __name__ == "__main__":
    check(sys.argv[1])
