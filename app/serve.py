"""Runs the dashboard under gunicorn."""

import ipaddress
import os
import socket
from typing import Any

from gunicorn.app.base import BaseApplication

from analysis.problems import UserError
from app.dashboard import create_dashboard
from app.site import Site


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


class _Server(BaseApplication):
    def __init__(self, site: Site, settings: dict[str, Any]) -> None:
        self._site, self._settings = site, settings
        super().__init__()

    def load_config(self) -> None:
        for key, value in self._settings.items():
            self.cfg.set(key, value)

    def load(self) -> Any:
        return create_dashboard(self._site).server


def serve(site: Site, host: str, port: int, workers: int, greeting: str) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise UserError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Choose another --port or --host."
        ) from None
    settings = {
        "bind": f"{in_url(host)}:{port}",
        "workers": workers,
        "threads": 8,
        "preload_app": True,
        "loglevel": "warning",
        "graceful_timeout": 5,
        "control_socket_disable": True,
        # Python would wait for running jobs, whose results are only cache entries.
        "worker_exit": lambda _, worker: worker.pid == os.getpid() and worker.booted and os._exit(0),
        "when_ready": lambda _: print(greeting, flush=True),
    }
    _Server(site, settings).run()
