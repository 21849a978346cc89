import random
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import networkx
import pytest
from matplotlib.image import imread

from blocks import InputError
from graph import load
from graph.drawing import draw, subsystems
from graph.drawing.picture import Box, Label, Stroke

ROOT = Path(__file__).parents[2]
AALBORG = ROOT / "diagrams" / "aalborg.yaml"


@pytest.fixture(scope="module")
def aalborg():
    return load(AALBORG)


def texts(picture):
    return [node.text for node in ElementTree.fromstring(picture.svg()).findall("{*}text")]


def tangle(seed, count):
    """Sums wired at random: with loops, branches and wires from a block to itself."""
    choose = random.Random(seed)
    signs = {f"b{n}": "+" * choose.randint(2, 3) for n in range(count)}
    wires = [
        (choose.choice(list(signs)), name, f"u{n + 1}")
        for name in signs
        for n in range(len(signs[name]))
    ]
    diagram = {
        "simulation": {"step": 1, "stop": 1},
        "blocks": {name: {"type": "Sum", "signs": signs[name]} for name in signs},
        "connections": [f"{start} -> {end}.{port}" for start, end, port in wires],
    }
    return load(diagram), sorted(wire[:2] for wire in wires)


def touch(one, other):
    """Whether a reader would take two segments for one wire. A plain crossing is not that."""

    def lies_on(point, segment):
        return all(min(ends) <= at <= max(ends) for at, *ends in zip(point, *segment, strict=True))

    return any(lies_on(p, other) for p in one) or any(lies_on(p, one) for p in other)


@pytest.mark.parametrize("seed", range(12))
def test_following_the_drawn_lines_gives_the_diagrams_wires(seed):
    diagram, wires = tangle(seed, 2 + seed)
    shapes = draw(diagram).shapes
    boxes = [shape for shape in shapes if isinstance(shape, Box) and shape.height > 20]
    strokes = [shape for shape in shapes if isinstance(shape, Stroke)]
    tips = {stroke.points[0] for stroke in strokes if stroke.filled}
    segments = [pair for s in strokes if not s.filled for pair in pairwise(s.points)]

    def holds(box, x, y, margin=0):
        return margin <= x - box.x <= box.width - margin and 0 <= y - box.y <= box.height

    names = {
        box: label.text
        for label in shapes
        for box in boxes
        if isinstance(label, Label) and label.bold and holds(box, label.x, label.y)
    }
    joined = networkx.Graph(pair for pair in combinations(segments, 2) if touch(*pair))
    joined.add_nodes_from(segments)
    found = []
    for net in networkx.connected_components(joined):
        ends = {p: names[b] for segment in net for p in segment for b in boxes if holds(b, *p)}
        (source,) = (name for point, name in ends.items() if point not in tips)
        found += [(source, name) for point, name in ends.items() if point in tips]
    assert sorted(found) == wires
    for (x1, y1), (x2, y2) in segments:
        assert x1 == x2 or y1 == y2
        along = [(x1 + (x2 - x1) * n / 20, y1 + (y2 - y1) * n / 20) for n in range(21)]
        assert not any(holds(box, *point, margin=1) for box in boxes for point in along)


def test_the_plant_reads_from_left_to_right_and_fits_a_page(aalborg):
    picture = draw(aalborg)
    x = {shape.text: shape.x for shape in picture.shapes if isinstance(shape, Label) and shape.bold}
    chain = ["sun", "pv", "boost", "bus", "inverter", "grid"]
    assert sorted(chain, key=x.get) == chain
    assert picture.width < 1100
    wanted = {"irradiance", "series = 8", "p \N{RIGHTWARDS ARROW} p_grid", "every 50 ms"}
    assert wanted <= set(texts(picture))


def test_subsystems_closed_opened_and_alone(aalborg):
    inner = {"sun", "tracker", "pll"}
    everything = [part.path for part in subsystems(aalborg.top)]
    assert inner & set(texts(draw(aalborg))) == {"sun"}
    assert inner & set(texts(draw(aalborg, opened=["boost"]))) == {"sun", "tracker"}
    assert inner & set(texts(draw(aalborg, inside="boost"))) == {"tracker"}
    assert inner <= set(texts(draw(aalborg, opened=everything)))


def test_each_rate_has_its_colour(aalborg):
    boxes = [s for s in draw(aalborg, inside="boost").shapes if isinstance(s, Box)]
    blocks = {box.stroke for box in boxes if box.height > 30 and box.stroke != "none"}
    assert len(blocks) == 3
    assert blocks == {box.stroke for box in boxes if (box.width, box.height) == (16, 10)}


def test_names_stay_text():
    name = '<b a="&">{$x$}'
    blocks = {name: {"type": "Clock"}}
    diagram = load({"name": "<\x01", "simulation": {"step": 1, "stop": 1}, "blocks": blocks})
    assert name in texts(draw(diagram))


def test_too_large_a_drawing_is_refused():
    with pytest.raises(InputError, match="too large"):
        draw(tangle(0, 100)[0], most=150)


def test_the_command_writes_svg_and_png(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("draw", AALBORG)[0] == 0
    svg = ElementTree.parse(tmp_path / "results" / "aalborg" / "diagram.svg").getroot()
    assert command("draw", AALBORG, "--out", "plant.png")[0] == 0
    image = imread("plant.png")
    assert image.shape[1] == pytest.approx(2 * int(svg.get("width")), abs=1)
    assert image.min() < 0.2


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--open", "bost"], "Did you mean 'boost'"), (["--out", "plant.jpg"], ".svg or .png")],
)
def test_the_command_refuses_wrong_options(command, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    status, _, errors = command("draw", AALBORG, *options)
    assert status == 2 and message in errors


def test_the_drawing_in_the_docs_is_current(aalborg):
    """By its words only: another release of Graphviz may move a block."""
    stored = ElementTree.parse(ROOT / "docs" / "images" / "aalborg_diagram.svg").findall("{*}text")
    assert sorted(node.text for node in stored) == sorted(texts(draw(aalborg))), (
        "run: python -m solvers draw diagrams/aalborg.yaml --out docs/images/aalborg_diagram.svg"
    )
