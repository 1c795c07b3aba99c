"""Browsers with no network: headless Chromium, and Firefox on a virtual display."""

import io
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def program(*names):
    if not (found := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("PAA_REQUIRE_DATA") else pytest.skip)(
            f"no {names[0]} on PATH"
        )
    return found


@contextmanager
def opened(file, served=False):
    """Open a file, and yield its `page`, its `faults` (errors and dialogs) and its `requests`.

    If it is `served`, it is the address of a server that the test has started.
    """
    chromium = program("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page(
            offline=not served
        )
        # Without a graphics card, the 3D views take long to draw on a busy machine.
        page.set_default_timeout(120_000)
        faults, requests = [], []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file if served else file.as_uri())
        yield SimpleNamespace(page=page, faults=faults, requests=requests)


@contextmanager
def opened_in_firefox(file, folder):
    """Open a file, and yield Marionette. Playwright drives only its own build of Firefox."""
    from marionette_driver.marionette import Marionette  # Its import is slow.

    # Headless Firefox has no WebGL.
    with subprocess.Popen([program("Xvfb"), "-displayfd", "1"], stdout=subprocess.PIPE) as display:
        try:
            with pytest.MonkeyPatch.context() as patch, socket.socket() as free:
                patch.setenv("DISPLAY", f":{int(display.stdout.readline())}")
                free.bind(("127.0.0.1", 0))
                port = free.getsockname()[1]
                free.close()
                firefox = Marionette(
                    bin=program("firefox-esr", "firefox"),
                    port=port,
                    prefs={"webgl.force-enabled": True},
                    workspace=str(folder),
                    gecko_log=str(folder / "gecko.log"),
                )
            try:
                firefox.start_session()
                firefox.navigate(file.as_uri())
                yield firefox
            finally:
                firefox.cleanup()
        finally:
            display.terminate()


def new_picture(firefox, element, *earlier):
    """Wait until an element shows a still picture that is neither blank nor an `earlier` one."""
    deadline, last = time.monotonic() + 120, None
    while time.monotonic() < deadline:
        picture = firefox.screenshot(element, format="binary")
        # getcolors gives None for a picture of over 256 colours, as a shaded surface is.
        is_drawn = Image.open(io.BytesIO(picture)).getcolors() is None
        if is_drawn and picture == last and picture not in earlier:
            return picture
        last = picture
        time.sleep(0.3)
    pytest.fail("The view drew no new picture.")
