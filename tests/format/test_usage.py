import pytest

from graph import load
from tests.support import DIAGRAMS, diagram


@pytest.mark.parametrize(
    ("parameters", "idle"),
    [
        ({"method": "lpf", "time_constant": "5 s", "window": "5 s"}, ["window"]),
        ({"method": "ma", "time_constant": "5 s", "window": "5 s"}, ["time_constant"]),
        ({"method": "ma", "time_constant": "5 s", "window": "2 * $time_constant"}, []),
        ({"method": "ma", "time_constant": "5 s", "smoother.window": "$time_constant"}, []),
        ({"method": "lpf", "window": None}, []),
        # through a default, and through three subsystems
        ({"method": "predictive", "natural_frequency": "0.01 rad/s", "seed": 2}, []),
        ({"method": "predictive", "forecast_column": "guess"}, ["forecast_column"]),
        # by a metric, and inside a parameter that holds a block
        ({"limit": "5 %/min", "rated": "1 kW", "column": "power", "pv.lead": "1 s"}, []),
    ],
)
def test_a_setting_that_nothing_reads_is_a_warning(parameters, idle):
    loaded = load(DIAGRAMS / "smoothing.yaml", parameters)
    assert [w.split("'")[1] for w in loaded.warnings if "has no effect" in w] == idle


def test_every_section_counts_as_reading():
    sections = {"name": "$title", "parameters": {"title": "a", "end": 1, "what": "c", "spare": 1}}
    source = diagram({"c": "type: Clock"}, probes={"y": "$what"}, stop="$end", sections=sections)
    assert load(source, {"title": "b", "end": 2, "what": "c.y", "spare": 2}).unused == ["spare"]
