"""Tests that need others' programs: a browser, CAD and spreadsheet libraries, and Dask."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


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
