"""Every command, diagram and piece of Python in the manual runs, each page in an empty folder.

A block whose first line is `# name.yaml` or `# name.py` is saved under that name.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from blocks.registry import block_types
from solvers.commands.main import main
from tests.support import DIAGRAMS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(sh|yaml|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "sunblock":
            assert main(arguments) == 0, line


@pytest.mark.parametrize(
    "page", [p for p in PAGES if FENCED.search(p.read_text())], ids=lambda p: p.name
)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DIAGRAMS, "diagrams")
    names = {}
    for language, text in FENCED.findall(page.read_text()):
        if file := re.match(r"# (\S+\.(yaml|py))\n", text):
            Path(file[1]).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            run_commands(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_table_of_names_has_only_blocks_that_exist():
    names = re.findall(r"`([A-Z]\w+)`", (ROOT / "docs" / "simulink.md").read_text())
    assert len(names) > 40
    assert set(names) <= set(block_types())
