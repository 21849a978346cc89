"""What to linearize, and where."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from blocks import InputError, Parameter
from blocks.errors import Location
from blocks.setup import whole_steps
from graph import Diagram, load
from graph.document import from_python
from graph.loading import Source
from graph.values import Given, Scope
from solvers.linear.gated_blocks import refuse_gated
from solvers.linear.model import LinearModel
from solvers.linear.operating_point import reach
from solvers.linear.state_space import Linearization


def linearize(
    diagram: Source | Diagram,
    input: str | None = None,
    output: str | None = None,
    *,
    loop: str | None = None,
    open: Sequence[str] = (),
    at: float | str = 0.0,
    period: float | str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> LinearModel:
    """The response of `output` to a small addition to `input`, after running until `at`.

    `loop` stands for both, and gives the loop gain at that signal with the sign of negative
    feedback. Signals in `open` are held at their values. Where sampled blocks lie on the way,
    the model is sampled at the shortest of their periods, or at `period`.
    """
    if not isinstance(diagram, Diagram):
        diagram = load(diagram, parameters)
    if (input is None, output is None) != (loop is not None,) * 2:
        raise InputError("the signals are not settled", "Give an input and an output, or a loop.")
    source, target = (diagram.signal(str(loop or name)) for name in (input, output))
    held = map(diagram.signals, [open] if isinstance(open, str) else open)
    opened = [port for ports in held for port in ([ports] if isinstance(ports, str) else ports)]
    time = _seconds(at, "at", Parameter("s", "", at_least=0))
    steps = None
    if period is not None:
        steps = whole_steps(
            _seconds(period, "period", Parameter("s", "", above=0)), diagram.step, "period"
        )
    bare = replace(diagram, probes={}, steps=round(time / diagram.step))
    opened += [source] if loop else []
    simulation, added = reach(bare, time, source, opened)
    refuse_gated(simulation, source, target, opened)
    signal = simulation.system.signals[target]
    try:
        return Linearization(simulation, added, -signal if loop else signal).model(steps)
    except np.linalg.LinAlgError:
        raise InputError("an algebraic loop is singular here", "Choose another time.") from None


def _seconds(value: float | str, name: str, declaration: Parameter) -> float:
    given = Given(from_python(value, Location(name), Path.cwd()), Scope({}, {}))
    with given.blamed():
        return declaration.read(given)
