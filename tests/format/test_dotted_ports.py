"""A block's port may have a dot in its name."""

import pytest

import solvers
from blocks import Block, Input, InputError, Output
from graph import load
from graph.drawing import draw


@pytest.fixture(autouse=True)
def dotted_type():
    class DottedStage(Block):
        def input_ports(self):
            return {"leg.upper": Input("V"), "leg.lower": Input("V", default=1.0)}

        def output_ports(self):
            return {"l.i": Output("A"), "l.v": Output(like="leg.upper")}

        def equations(self, engine):
            self.signals["l.i"] = 2 * self.signals["leg.upper"]
            self.signals["l.v"] = self.signals["leg.upper"] - self.signals["leg.lower"]

    yield
    del Block.types["DottedStage"]


def diagram(*connections, value="3 V", probe="stage.l.v"):
    return {
        "simulation": {"step": 1, "stop": 1},
        "blocks": {
            "v": {"type": "Constant", "value": value},
            "stage": {"type": "DottedStage"},
            "gain": {"type": "Gain", "gain": 10},
        },
        "connections": [*connections, "stage.l.i -> gain"],
        "probes": {"v": probe, "i": "gain", "u": "stage.leg.upper"},
    }


def test_they_are_wired_probed_and_drawn():
    source = diagram("v -> stage.leg.upper")
    result = solvers.simulate(source)
    assert [result[name][-1] for name in "viu"] == [2, 60, 3]
    loaded = load(source)
    assert loaded.probes["v"].unit == "V"
    assert loaded.to_networkx()["stage"]["gain"][0]["output"] == "l.i"
    assert "l.i" in draw(loaded).svg()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (diagram(), "the input 'leg.upper' is not wired(.|\n)*source -> stage.leg.upper"),
        (diagram("v -> stage.leg.uper"), "has no input 'leg.uper'(.|\n)*leg.upper"),
        (diagram("v -> stage.leg.upper", value="3 A"), "'stage.leg.upper' takes a signal in V"),
        (diagram("v -> stage.leg.upper", probe="stage.l.w"), "no signal 'stage.l.w'(.|\n)*l.v"),
    ],
)
def test_messages_name_them_in_full(source, message):
    with pytest.raises(InputError, match=message):
        load(source)
