import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from blocks.registry import block_types, metric_types

ROOT = Path(__file__).parents[2]
GENERATED = {"docs/blocks.md": "blocks --markdown", "docs/diagram.schema.json": "schema"}


def printed(*arguments):
    """In a process of its own: other tests define block types, and these would be listed."""
    line = [sys.executable, "-X", "utf8", "-m", "solvers", *arguments]
    return subprocess.run(line, cwd=ROOT, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.fixture(scope="module")
def validator():
    return jsonschema.Draft7Validator(json.loads(printed("schema")))


@pytest.mark.parametrize(("file", "arguments"), GENERATED.items())
def test_generated_files_are_current(file, arguments):
    is_current = (ROOT / file).read_text(encoding="utf-8") == printed(*arguments.split())
    assert is_current, f"run: python -m solvers {arguments} > {file}"


def test_the_schema_is_one(validator):
    assert jsonschema.Draft7Validator(validator.META_SCHEMA).is_valid(validator.schema)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "diagrams").rglob("*.yaml")), ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_shipped_files_validate(validator, path):
    content = yaml.safe_load(path.read_text(encoding="utf-8"))
    assert [error.message for error in validator.iter_errors(content)] == []


SOUND = """
simulation: {step: 1 s, stop: 9, method: rk4}
blocks:
  a: {type: Sine, amplitude: 1, frequency: $f, phase: null}
  b: {select: $m, period: 1 s, variants: {one: {type: Gain, gain: 2}, two: {type: part.yaml, k: 1}}}
probes: {p: {signal: a, keep: mean}, q: b}
metrics: {e: {type: Energy, probe: p}}
plots: [[p, q], {x: p, y: [q]}]
"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("plots:", "plot:"),
        ("stop:", "stpo:"),
        ("rk4", "rk5"),
        ("Sine", "Sinus"),
        ("phase:", "phaze:"),
        ("amplitude: 1, ", ""),
        ("gain:", "gian:"),
        ("select: $m, ", ""),
        ("keep:", "kept:"),
        ("probe: p", "probe: p, porbe: p"),
        ("y: [q]", "z: [q]"),
    ],
)
def test_a_slip_does_not_validate(validator, right, wrong):
    assert validator.is_valid(yaml.safe_load(SOUND))
    assert not validator.is_valid(yaml.safe_load(SOUND.replace(right, wrong)))


def test_a_slip_in_a_study_does_not_validate(validator):
    assert validator.is_valid({"diagram": "a.yaml", "sweep": {"x": [1, 2]}})
    assert not validator.is_valid({"diagram": "a.yaml", "swep": {"x": [1, 2]}})


def test_every_type_is_listed_and_explained(command):
    listing = command("blocks")[1].split()
    for name, kind in (block_types() | metric_types()).items():
        assert name in listing
        assert set(kind.declarations()) <= set(command("blocks", name)[1].split())


def test_a_misspelt_type_gets_a_suggestion(command):
    status, _, errors = command("blocks", "Batery")
    assert status == 2 and "Did you mean 'Battery'" in errors


def test_own_blocks_are_explained_and_enter_the_schema(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "from blocks import Block, Parameter\n"
        "class Heater(Block):\n"
        "    'Warms the cells.'\n"
        "    power = Parameter('W', 'When on', default=2000.0)\n"
    )
    text = printed("blocks", "Heater", "--blocks", file)
    assert "Warms the cells." in text and "2 kW" in text
    schema = json.loads(printed("schema", "--blocks", file))
    assert "power" in schema["definitions"]["block.Heater"]["properties"]
