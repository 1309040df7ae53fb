import re
import socket
import subprocess

import pytest

from tests.support import COMMAND


@pytest.fixture
def start(browser):
    """Starts the real command under gunicorn, and opens the link that it prints."""
    servers, faults, context = [], [], browser.new_context(viewport={"width": 1280, "height": 900})

    def started(*arguments):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        servers.append(subprocess.Popen([COMMAND, *arguments, "--port", str(port)], stdout=subprocess.PIPE, text=True))
        link = re.search(r"http://\S+", servers[-1].stdout.readline())[0]
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.faults, page.origin = faults, f"http://127.0.0.1:{port}/"
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda request: request.url.startswith((page.origin, "blob:", "data:")) or faults.append(request.url),
        )
        page.goto(link)
        return page

    yield started
    context.close()
    for server in servers:
        server.terminate()
        server.communicate(timeout=30)
    assert faults == []
