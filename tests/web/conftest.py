import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

pytest.importorskip("fastapi")


@contextmanager
def _served(folder, *flags):
    process = subprocess.Popen(
        [sys.executable, "-m", "quakeyard", "serve", "--port", "0", "--no-browser", "--data", folder, *flags],
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        yield process.stdout.readline().split()[-1].rstrip("/")
    finally:
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=60)


@pytest.fixture(scope="session")
def served():
    """Starts the real app on a free loopback port, and gives its address."""
    return _served


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("app")


@pytest.fixture(scope="session")
def address(data_folder):
    with _served(data_folder) as found:
        yield found


@pytest.fixture(scope="module")
def browser():
    chromium = (
        os.environ.get("QUAKEYARD_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not chromium:
        (pytest.fail if os.environ.get("QUAKEYARD_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not on the PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
        ]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)
