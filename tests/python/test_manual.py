"""The manual's guides and Python examples, run as they are written.

In a guide, a block after "`NAME`:" is that file, a `sh` block is run, and each line of a `text`
block must have been printed, where `...` stands for anything. A picture's title names the file that
it is a copy of. KINOPT_DRAW=1 copies the pictures again.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

BLOCK = re.compile(r"(?:`(?P<file>[^`\s]+)`:\n\n)?```(?P<kind>\w+)\n(?P<text>.*?)```", re.DOTALL)
PICTURE = re.compile(r'!\[[^\]]+\]\((\S+) "(\S+)"\)')
EXAMPLE = "cargo run --release -p kinopt-example --"


def run(line, program, folder):
    example = shlex.quote(str(Path(program).with_name("kinopt-example")))
    words = shlex.split(line.replace(EXAMPLE, example), comments=True)
    words = [program if word == "kinopt" else word for word in words if word != "--open"]
    ended = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


@pytest.mark.parametrize("guide", sorted(ROOT.glob("docs/guides/*.md")), ids=lambda path: path.stem)
def test_a_guide_does_what_it_says(guide, program, tmp_path):
    text, printed = guide.read_text(), ""
    for block in BLOCK.finditer(text):
        if block["kind"] == "sh":
            printed = "".join(run(line, program, tmp_path) for line in block["text"].splitlines())
        elif block["kind"] == "text":
            for line in block["text"].splitlines():
                pattern = ".*".join(re.escape(part) for part in " ".join(line.split()).split("..."))
                assert re.search(pattern, re.sub(" +", " ", printed)), printed
        elif block["kind"] == "rust":
            assert block["text"] in (ROOT / block["file"]).read_text()
        elif block["file"]:
            (tmp_path / block["file"]).write_text(block["text"])
    pictures = PICTURE.findall(text)
    assert printed and pictures
    for copy, original in pictures:
        if os.environ.get("KINOPT_DRAW"):
            shutil.copy(tmp_path / original, guide.parent / copy)
        assert (tmp_path / original).is_file() and (guide.parent / copy).is_file()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, tmp_path):
    blocks = [
        own["text"] for own in BLOCK.finditer((ROOT / page).read_text()) if own["kind"] == "python"
    ]
    assert blocks
    # As a test file, so that an example which is itself a test is run too.
    (tmp_path / "test_page.py").write_text("\n".join([*blocks, "def test_it_got_here(): pass"]))
    for flags in (["--snapshot-update"], []):
        ended = subprocess.run(
            [sys.executable, "-m", "pytest", *flags], cwd=tmp_path, capture_output=True, text=True
        )
        assert ended.returncode == 0, ended.stdout


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda path: path.stem
)
def test_links_lead_somewhere(page):
    for file, place in re.findall(r"\]\((?!http)([^\s)#]*)#?([^\s)]*)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if place:
            assert place in map(anchor, re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE))
