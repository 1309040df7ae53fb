"""Runs the command in a process of its own, forked from one that has imported the libraries already."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [__name__, "app.commands.export", "app.commands.serve", "app.reports", "components.export.word", "scipy.stats"]
)
_STREAMS = ("in", "out", "err")


def _run(arguments, environment, cwd, folder):
    from app.cli import main

    os.setsid()  # with no terminal, a password is read from the input
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, name in enumerate(_STREAMS):
        os.dup2(os.open(folder / name, os.O_RDWR), number)
    sys.stdin, sys.stdout, sys.stderr = (
        open(number, mode, encoding="utf-8", closefd=False)  # noqa: SIM115
        for number, mode in enumerate("rww")
    )
    sys.argv = ["equipoise", *arguments]
    main()


def forked(arguments, cwd=None, input=""):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stream in _STREAMS:
            (folder / stream).write_text(input if stream == "in" else "", encoding="utf-8")
        process = _FORKS.Process(target=_run, args=(arguments, dict(os.environ), cwd or Path.cwd(), folder))
        process.start()
        process.join(300)
        if process.exitcode is None:
            process.kill()
            raise TimeoutError(arguments)
        out, err = ((folder / stream).read_text(encoding="utf-8") for stream in _STREAMS[1:])
        return subprocess.CompletedProcess(arguments, process.exitcode, out, err)
