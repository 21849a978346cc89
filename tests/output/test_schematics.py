import math
import random
from itertools import combinations, product

import networkx
import pytest

from graph import load
from graph.drawing import draw
from graph.drawing.circuits.glyphs import REACH
from graph.drawing.circuits.schematic import WIRE
from graph.drawing.picture import INK, Label, Stroke
from tests.support import DIAGRAMS, diagram

KINDS = {
    "Resistor": (2, {"value": "4.7 kohm"}),
    "Capacitor": (2, {"value": "10 uF", "resistance": "20 mohm", "initial": "3 V"}),
    "Inductor": (2, {"value": "2 mH"}),
    "Diode": (2, {}),
    "CurrentSource": (2, {"value": "1 A"}),
    "HalfBridge": (3, {}),
    "Transformer": (4, {"turns": [2, 1], "magnetizing": "1 mH"}),
}


def random_circuit(seed):
    """A diagram, and the two nodes of each symbol that it should show."""
    choose = random.Random(seed)
    nodes = ["0", *(f"node{n}" for n in range(3 + seed // 3))]
    elements = {
        f"r{n}": {"type": "Resistor", "nodes": [nodes[n - 1], node], "value": 1}
        for n, node in enumerate(nodes)
    }
    for number in range(1 + seed // 2):
        kind, (count, keys) = choose.choice(list(KINDS.items()))
        elements[f"e{number}"] = {"type": kind, "nodes": choose.sample(nodes, count), **keys}
    ends, wires = {}, []
    for name, element in elements.items():
        at = element["nodes"]
        if element["type"] == "HalfBridge":
            ends |= {name: at[:2], f"{name}.lower": at[1:]}
            wires.append(f"gate -> circuit.{name}")
        elif element["type"] == "Transformer":
            ends |= {f"{name} 1": at[:2], f"{name} 2": at[2:]}
        else:
            ends[name] = at
    blocks = {
        "gate": "type: Constant, value: 1",
        "circuit": {"type": "Circuit", "elements": elements},
    }
    return load(diagram(blocks, wires, {"y": "gate"})), ends


def lies_on(point, segment):
    return all(min(ends) <= at <= max(ends) for at, *ends in zip(point, *segment, strict=True))


def extent(label):
    left = label.x - label.width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    return (left, label.y - 5), (left + label.width, label.y + 5)


def overlap(one, other):
    axes = zip(zip(*one, strict=True), zip(*other, strict=True), strict=True)
    return all(min(a) < max(b) and min(b) < max(a) for a, b in axes)


@pytest.mark.parametrize("seed", [0, 4, 5, 7, 10, 16])
def test_following_the_drawn_wires_gives_the_netlist(seed):
    circuit, ends = random_circuit(seed)
    shapes = draw(circuit, inside="circuit").shapes
    wires = [s.points for s in shapes if isinstance(s, Stroke) and s.colour == WIRE]
    symbols = [s for s in shapes if isinstance(s, Stroke) and s.colour == INK]
    _, *labels = (s for s in shapes if isinstance(s, Label))

    joined = networkx.Graph()
    joined.add_edges_from((a, b) for a, b in product(wires, wires) if any(lies_on(p, b) for p in a))
    for label in labels:
        if label.bold and label.colour != INK:
            foot = label.x + (6 if label.anchor == "end" else -6), label.y + 8
            joined.add_edges_from((label.text, wire) for wire in wires if lies_on(foot, wire))
    node_at = {}
    for net in networkx.connected_components(joined):
        (name,) = (item for item in net if isinstance(item, str))
        node_at |= {point: name for wire in net - {name} for point in wire}

    tips = {point for stroke in symbols for point in stroke.points if point in node_at}
    pairs = [pair for pair in combinations(tips, 2) if math.dist(*pair) == 2 * REACH]
    assert len(tips) == 2 * len(ends)
    for label in (label for label in labels if label.text in ends):
        pair = min(pairs, key=lambda pair: sum(math.dist(p, (label.x, label.y)) for p in pair))
        assert {node_at[tip] for tip in pair} == set(ends.pop(label.text))
    assert not ends

    boxes = list(map(extent, labels))
    assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
    assert not any(overlap(box, wire) for box in boxes for wire in wires)


@pytest.mark.parametrize("nodes", [["top", 0], [0, "top"]])
def test_a_diode_points_at_its_second_node(nodes):
    elements = {
        "r": {"type": "Resistor", "nodes": ["top", 0], "value": 1},
        "d": {"type": "Diode", "nodes": nodes},
    }
    circuit = load(diagram({"c": {"type": "Circuit", "elements": elements}}, probes=["c.r.v"]))
    shapes = draw(circuit, inside="c").shapes
    (arrow,) = (s.points for s in shapes if isinstance(s, Stroke) and s.filled)
    names = {s.text: s.y for s in shapes if isinstance(s, Label)}
    (_, base), _, (_, tip) = arrow
    assert (tip - base) * (names[str(nodes[1])] - names[str(nodes[0])]) > 0


def texts(picture):
    return [shape.text for shape in picture.shapes if isinstance(shape, Label)]


def test_a_circuits_box_has_its_wired_ports_and_its_schematic_has_its_values():
    shown = texts(draw(load(DIAGRAMS / "buck.yaml", {"stage.l.value": "47 uH"})))
    assert {"c.v", "l.i", "47 \N{MICRO SIGN}H", "48 V", "out"} <= set(shown)
    assert not {"d.i", "load.v", "c.start"} & set(shown)


def test_circuits_inside_closed_subsystems_are_drawn_too():
    shown = texts(draw(load(DIAGRAMS / "aalborg_switched.yaml")))
    assert {"boost.converter.circuit", "charger.converter.circuit", "leg_c.lower"} <= set(shown)


def test_equal_copies_share_a_schematic():
    elements = {
        "r": {"type": "Resistor", "nodes": ["top", 0], "value": [1, 1, 1, 2]},
        "i": {"type": "CurrentSource", "nodes": [0, "top"], "value": 1},
    }
    blocks = {"c": {"type": "Circuit", "count": 4, "elements": elements}}
    shown = texts(draw(load(diagram(blocks, probes=["c.r.v"]))))
    assert {"c[1] and 2 more", "c[4]"} <= set(shown)
    assert shown.count("top") == 2
