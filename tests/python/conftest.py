"""Tests that need others' programs: a browser, CAD and spreadsheet libraries, and Dask."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture(scope="session")
def program():
    """The program that `cargo test` builds, unless KINOPT names another."""
    path = Path(os.environ.get("KINOPT", ROOT / "target/debug/kinopt-under-test"))
    assert path.exists(), "run `cargo test` first"
    return str(path)


@pytest.fixture
def kinopt(program, tmp_path):
    """Runs it in a fresh folder, and returns its result, or else its complaint."""

    def run(*arguments, status=0):
        ended = subprocess.run(
            [program, *arguments, "--json"], cwd=tmp_path, capture_output=True, text=True
        )
        assert ended.returncode == status, ended.stderr
        return json.loads(ended.stdout) if status < 2 else ended.stderr

    return run


@pytest.fixture
def serve(program, tmp_path):
    """Starts `kinopt serve` in a fresh folder, and returns the process with its `address`."""
    started = []

    def start(*flags):
        command = [program, "serve", "--port", "0", *flags]
        server = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
        started.append(server)
        server.address = server.stdout.readline().strip()
        return server

    yield start
    for server in started:
        server.kill()
        server.communicate()
