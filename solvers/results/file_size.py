"""How many rows a run saves, and telling beforehand if that makes a large file."""

import math
from dataclasses import replace

from graph import Diagram
from graph.diagram import Timing
from solvers.results.run_data import RunData

_ROUND_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_BYTES_A_VALUE = {"csv": 17, "parquet": 8, "none": 0}
"""At most, roughly: zeros and short numbers take less."""
_LARGE = 100e6


def thinned(result: RunData) -> RunData:
    """The rows that are to be saved. The arrays are views, so this takes no memory."""
    diagram = result.diagram
    if diagram is None or diagram.saved_rows is None:
        return result
    traces, record, ordinary = {}, result.record, set(result.groups()[0])
    for name, trace in result.traces.items():
        stride = _stride(trace.timing, diagram)
        values = trace.si_values[::stride]
        timing = Timing(trace.timing.first, trace.timing.every * stride, len(values))
        traces[name] = replace(trace, si_values=values, timing=timing)
        if name in ordinary and trace.timing.every == result.record:
            record = timing.every
    return replace(result, traces=traces, record=record)


def size_notes(diagram: Diagram, kind: str) -> list[str]:
    """What a user should know of the files before the run starts."""
    timings = [probe.timing for probe in diagram.probes.values()]
    values = sum(math.ceil(t.rows / _stride(t, diagram)) for t in (*timings, *set(timings)))
    notes = []
    longest = max(timings, key=lambda timing: timing.rows, default=None)
    if kind != "none" and longest and (stride := _stride(longest, diagram)) > 1:
        notes.append(
            f"A row is saved every {stride * longest.every * diagram.step:g} s, while metrics and "
            "pictures see them all. To save all, use --set simulation.saved_rows=null."
        )
    if (size := values * _BYTES_A_VALUE[kind]) > _LARGE:
        shown = f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
        notes.append(
            f"probes.{kind} will take up to about {shown}. For less, use "
            f"{'--format parquet, ' if kind == 'csv' else ''}--format none or "
            "--set simulation.saved_rows=600000. Metrics and pictures still see every row."
        )
    return notes


def _stride(timing: Timing, diagram: Diagram) -> int:
    """Save every so many rows, at a round interval if there is one."""
    if diagram.saved_rows is None or timing.rows <= diagram.saved_rows:
        return 1
    least = math.ceil(timing.rows / diagram.saved_rows)
    strides = (seconds / (timing.every * diagram.step) for seconds in _ROUND_SECONDS)
    whole = (round(s) for s in strides if math.isclose(s, round(s)))
    return next((stride for stride in whole if least <= stride <= 3 * least), least)
