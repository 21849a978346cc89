"""Every block of the manual is run or checked, each page in an empty folder with `diagrams`.

- A block whose first line is `# name.yaml`, `.py` or `.csv` is saved under that name. If nothing
  on the page goes on to use it, it is loaded by itself.
- Other YAML is a whole diagram or study, some of their sections, or blocks by name. A fragment must
  fit a file of the page or a shipped one. Python is run, and C is compiled.
- Commands stand in an `sh` block or are indented. `commands.py` says how far each is run.
- Equations and quoted output stand in a `text` block or are indented.

A block that is none of these fails.
"""

import configparser
import contextlib
import json
import re
import shutil
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt

from blocks import Block, load_blocks
from blocks.metrics.metric import Metric
from blocks.registry import block_types, metric_types
from solvers.export.compilers import STRICT, compile_c, compiler_for
from tests.manual.commands import PROGRAMS, check_mention, run_commands
from tests.manual.fragments import check_yaml
from tests.support import DIAGRAMS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@contextlib.contextmanager
def own_types_forgotten():
    """A command knows only the blocks that it is given, as in a process of its own."""
    known = [
        (base.types, dict(types))
        for base, types in [(Block, block_types()), (Metric, metric_types())]
    ]
    try:
        yield
    finally:
        for types, before in known:
            types.clear()
            types.update(before)


def language_of(token):
    if token.type == "fence":
        return token.info.strip()
    first = token.content.partition("\n")[0]
    if Path(first.split()[0]).name in PROGRAMS or first.startswith(".ci/"):
        return "sh"
    is_code = re.search(r"(^|\s)--[a-z]|^\s*[\w.]+:(\s|$)|^(import|from) ", token.content, re.M)
    is_text = re.search(r" [=≤≥≈] | -> |^[A-Z].* .*\.$", first)
    return "text" if is_text and not is_code else ""


class Reader:
    """Follows a page from top to bottom."""

    def __init__(self):
        self.names, self.files, self.unused = {}, [], set()

    def follow(self, text, where):
        for token in MarkdownIt().parse(text):
            try:
                if token.type in ("fence", "code_block"):
                    self._block(language_of(token), token.content)
                for child in token.children or ():
                    if child.type == "code_inline":
                        check_mention(child.content)
            except Exception as error:
                error.add_note(f"in the block at {where}:{token.map[0] + 1}")
                raise
        for name in sorted(self.unused):
            self._load(name)

    def _block(self, language, text):
        if named := re.match(r"# (\S+\.(yaml|py|csv))\n", text):
            return self._save(named[1], text[named.end() :] if named[2] == "csv" else text)
        if language in ("sh", "python"):
            self.unused -= {name for name in self.unused if name in text}
        if language == "sh":
            run_commands(text, own_types_forgotten)
        elif language == "python":
            exec(text, self.names)
        elif language == "yaml":
            self._yaml(yaml.safe_load(text))
        elif language == "c":
            Path("example.c").write_text(text, encoding="utf-8")
            folders = [f"-I{header.parent}" for header in Path().rglob("*.h")]
            compile_c(compiler_for("C"), [*STRICT, *folders, "-c", "example.c"], Path())
        elif language == "ini":
            configparser.ConfigParser().read_string(text)
        elif language == "json":
            json.loads(text)
        else:
            assert language == "text", "what is this block? Fence it as sh, yaml, python or text"
        return None

    def _save(self, name, text):
        if name in self.unused:
            self._load(name)
        self.unused -= {other for other in self.unused if other in text.partition("\n")[2]}
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
        self.files.append(Path(name))
        self.unused.add(name)

    def _load(self, name):
        if name.endswith(".yaml"):
            content = yaml.safe_load(Path(name).read_text(encoding="utf-8"))
            self._yaml(content, Path(name))
        elif name.endswith(".py"):
            with own_types_forgotten():
                load_blocks(name)
        else:
            pytest.fail(f"nothing on the page reads {name}")

    def _yaml(self, content, file=None):
        with own_types_forgotten():
            for script in self.files:
                if script.suffix == ".py":
                    load_blocks(script)
            hosts = [path for path in reversed(self.files) if path.suffix in (".yaml", ".yml")]
            if whole := check_yaml(content, hosts, file):
                self.files.append(whole)


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DIAGRAMS, "diagrams")
    with own_types_forgotten():
        yield Reader().follow


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, follow):
    follow(page.read_text(encoding="utf-8"), page.name)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("    make all", "what is this block"),
        ("    gain: {type: Gain, gain = 2}", "what is this block"),
        ("```\nsunblock blocks\n```", "what is this block"),
        ("```sh\nmake all\n```", "no check for"),
        ("    python -m solvers diagrams/smoothing.yaml --set methd=ma", "methd"),
        ("    sunblock diagrams/smoothing.yaml --set data=FILE --set method=none", "none"),
        ("    sunblock diagrams/smoothing.yaml --set data=FILE --plots", "--plots"),
        ("    sunblock diagrams/gone.yaml", "gone.yaml"),
        ("    python -m benchmarks.adaptive FOLDER --versus step", "--versus"),
        ("    python -m benchmarks decade", "decade"),
        ("    pip install '.[clusters]'", "clusters"),
        ("    dask worker tcp://HOST:8786 --fast", "--fast"),
        ("Try `sunblock draw --inner boost`.", "--inner"),
        ("```yaml\nstore: {type: Store, capacity: 5 V}\n```", "capacity"),
        ("```yaml\npv: {type: TimeSeries, file: a.csv, colum: P}\n```", "colum"),
        ("```yaml\nmetrics: {r: {type: RampRate, probe: p_grid, limt: 1}}\n```", "limt"),
        ("```yaml\nsweep: {limits: [1, 2]}\n```", "limits"),
        (
            "```yaml\n# unused.yaml\nsimulation: {step: 1, stop: 1}\nblocks: {a: {type: B}}\n```",
            "'B'",
        ),
        ("```python\nimport solvers\nsolvers.run\n```", "run"),
    ],
)
def test_a_wrong_page_fails(text, fault, follow):
    with pytest.raises(Exception, match=fault):
        follow(text, "page")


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
