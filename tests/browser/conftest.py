import re
import subprocess
from contextlib import ExitStack

import pytest

from tests.processes import serving


@pytest.fixture
def start(browser):
    """Starts the real command under gunicorn, and opens the link that it prints."""
    servers, faults, context = ExitStack(), [], browser.new_context(viewport={"width": 1280, "height": 900})

    def started(*arguments, **options):
        server = servers.enter_context(serving(*arguments, stdout=subprocess.PIPE, text=True, **options))
        link = re.search(r"http://\S+", server.stdout.readline())[0]
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.faults, page.origin = faults, server.url
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda request: request.url.startswith((page.origin, "blob:", "data:")) or faults.append(request.url),
        )
        page.goto(link)
        return page

    with servers:
        yield started
        context.close()
    assert faults == []
