"""Real servers on loopback, and a client that asks for pages as a browser does."""

import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener

import pytest

from app.access.accounts import Accounts
from app.access.roles import Role
from tests.app.client import PASSWORD
from tests.support import COMMAND


def needed(program):
    return shutil.which(program) or shutil.which(program, path="/usr/sbin") or pytest.skip(f"{program} is not on PATH")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True


@contextmanager
def running(*command, port=None, **options):
    process = subprocess.Popen(list(map(str, command)), **{"stdout": subprocess.DEVNULL} | options)
    try:
        until(lambda: port is None or listening(port) or process.poll() is not None)
        assert process.poll() is None
        yield process
    finally:
        process.terminate()
        process.communicate(timeout=60)


@contextmanager
def serving(*arguments, command=(COMMAND,), **options):
    with running(*command, *arguments, "--port", port := free_port(), port=port, **options) as process:
        process.url, process.port = f"http://127.0.0.1:{port}/", port
        yield process


def add_account(home, name, **roles):
    accounts = Accounts(home)
    accounts.create(name, PASSWORD, "test")
    for trial, role in roles.items():
        accounts.grant(name, trial, Role(role), "test")


class Reader:
    def __init__(self, url, context=None, headers=None):
        self.url, self.cookies, self.headers = url, CookieJar(), {"Referer": url} | (headers or {})
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies), HTTPSHandler(context=context))

    def get(self, path="", data=None, **headers):
        token = {"X-CSRFToken": next((cookie.value for cookie in self.cookies if "_csrf_" in cookie.name), "")}
        with self._opener.open(Request(self.url + path, data, self.headers | token | headers), timeout=120) as response:
            return response.read().decode()

    def sign_in(self, **form):
        self.get("sign-in")
        self.get("sign-in", urlencode({"password": PASSWORD} | form).encode())
        return self

    def ask(self, page, **query):
        inputs = (("url", "pathname", f"/{page}"), ("url", "search", "?" + urlencode(query)), ("poll", "data", None))
        outputs = (("page", "children"), ("shown", "data"), ("jobs", "children"))
        body = {
            "output": ".." + "...".join(map(".".join, outputs)) + "..",
            "outputs": [{"id": name, "property": key} for name, key in outputs],
            "inputs": [{"id": name, "property": key, "value": value} for name, key, value in inputs],
            "changedPropIds": [],
        }
        return self.get("_dash-update-component", json.dumps(body).encode(), **{"Content-Type": "application/json"})

    def whole(self, page, **query):
        """The page once nothing on it is pending."""
        return until(lambda: (text := self.ask(page, **query)) and re.search(r'"waiting":\[\]', text) and text, 600)


@contextmanager
def redis_server(folder, port=None):
    port = port or free_port()
    options = ("--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder)
    with running(needed("redis-server"), *options, port=port) as process:
        process.url, process.port = f"redis://127.0.0.1:{port}/0", port
        yield process
