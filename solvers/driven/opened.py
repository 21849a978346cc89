"""A traced diagram whose inputs and tunable parameters are slots that nothing updates."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import casadi

from blocks import InputError
from blocks.equations import Check, State
from blocks.setup import Files
from graph import Diagram
from graph.interface import Drive, inports
from graph.loading import Source, load_opened
from solvers.driven.fingerprints import fingerprints
from solvers.driven.tunables import make_tunable
from solvers.driven.tuned import Ledger
from solvers.engine.tracing import System, trace

_TRIALS = (1.0173, 0.9871, 1.0000173, 0.9999871), (3.1, 0.31), (0.031, 31.0)
"""Factors on a tunable parameter. Of each group, the first that is allowed is tried."""

_FIX_IT = "Leave it fixed, and set it to each value that you need."


@dataclass(eq=False)
class OpenSystem:
    """Its states in `inputs` and `parameters` are written from outside."""

    system: System
    inputs: dict[str, State]
    parameters: dict[str, State]
    ledger: Ledger
    range_checks: list[Check]
    """That the parameters stay where the traced code is right. They are among the system's."""

    @property
    def outputs(self) -> dict[str, str]:
        """The block's output behind each of the diagram's."""
        diagram = self.system.diagram
        return {name: port for name, port in diagram.sources.items() if _is_output(name, diagram)}

    def unit_of(self, name: str) -> str | None:
        """Of an input or a parameter."""
        units = self.system.diagram.units
        return self.ledger.units[name] if name in self.parameters else units.get(f"{name}.y")

    @contextmanager
    def left_open(self) -> Iterator[None]:
        """Stages that are made meanwhile take these states as they find them at time 0."""
        initials = {s: s.initial for s in (*self.inputs.values(), *self.parameters.values())}
        for state in initials:
            state.initial = None
        try:
            yield
        finally:
            for state, initial in initials.items():
                state.initial = initial


def _is_output(port: str, diagram: Diagram) -> bool:
    return port in diagram.top.outputs


def open_system(
    source: Source,
    parameters: Mapping[str, Any] | None = None,
    *,
    probes: Sequence[str] = (),
    tunable: Sequence[str] = (),
    drive: Drive | None = None,
) -> OpenSystem:
    """Load and trace a diagram. Raises `InputError`, also if a parameter cannot be tunable."""
    files, names = Files(), list(dict.fromkeys([tunable] if isinstance(tunable, str) else tunable))

    def loaded(changes: Mapping[str, Any]) -> Diagram:
        settings = {**(parameters or {}), **changes}
        return load_opened(source, settings, probes, files, drive or Drive())

    diagram = loaded({})
    if clashes := set(names) & set(inports(diagram)):
        raise InputError(
            f"'{min(clashes)}' is an input, which can be set as it is",
            "Leave it out of the tunable parameters. If a parameter shares its name, rename one.",
        )
    if names:
        trace(diagram)  # so that a fault of the diagram is not laid to a parameter
    for name in names:
        try:
            _prove_tunable(name, loaded, files)
        except InputError as error:
            raise _refusal(name, error) from None
    system, ledger = _traced(diagram, names, files)
    states = {state.name: state for state in system.equations.states}
    checks = [_range_check(assumption) for assumption in ledger.assumptions.values()]
    system.equations.checks[:0] = checks
    inputs = {name: states[f"{name}.input"] for name in inports(diagram)}
    given = dict(zip(names, system.equations.states, strict=False))  # a block's may share a name
    return OpenSystem(system, inputs, given, ledger, checks)


def _traced(diagram: Diagram, names: Sequence[str], files: Files) -> tuple[System, Ledger]:
    ledger = make_tunable(diagram, names, files) if names else Ledger()
    states = [State(n, ledger.symbols[n], casadi.SX(ledger.values[n]), 1) for n in names]
    return trace(diagram, given=states), ledger


def _prove_tunable(name: str, loaded: Any, files: Files) -> None:
    """If nothing has taken its value for a constant, other values give the same code."""

    def traced(changes: Mapping[str, Any]) -> tuple[System, Ledger]:
        try:
            return _traced(loaded(changes), [name], files)
        except InputError:
            raise
        except Exception as error:  # from a block's equations, which are sound with a number
            raise InputError("a block needs it as a plain number") from error

    system, ledger = traced({})
    value, unit = ledger.values[name], "*".join((ledger.units[name] or "").split())
    ours, compared = fingerprints(system), False
    for factors in _TRIALS:
        others = (value * factor if value else factor - 1 for factor in factors)
        for other in (x for x in others if ledger.broken({name: x}) is None):
            try:
                again, assumed = traced({name: f"{other!r} {unit}".strip()})
            except InputError:
                if compared:
                    continue
                raise
            for own, changed in itertools.zip_longest(ours, fingerprints(again)):
                if own != changed:
                    raise _is_worked_in(system.diagram, (own or changed)[0])
            if assumed.assumptions.keys() != ledger.assumptions.keys():
                raise InputError("the range that it is allowed is worked out from its own value")
            compared = True
            break
    if not compared:
        raise InputError(
            f"at {value:g} a block takes a form that fits no other value",
            "Set it to a value within the range that you need.",
        )


def _is_worked_in(diagram: Diagram, block: str) -> InputError:
    part = diagram.blocks.get(block)
    error = InputError("it goes into numbers that are worked out before the run")
    error.within, error.location = block, part.location if part else None
    return error


def _refusal(name: str, error: InputError) -> InputError:
    error = getattr(error, "errors", [error])[0]
    place = f"in '{error.within}', " if error.within else ""
    is_decision = "while equations are traced" in error.cause
    cause = "it decides what the equations are" if is_decision else error.cause
    remedy = error.remedy if error.remedy and not is_decision else _FIX_IT
    return InputError(f"'{name}' cannot be tunable: {place}{cause}", remedy, error.location)


def _range_check(assumption: casadi.SX) -> Check:
    names = " and ".join(str(symbol) for symbol in casadi.symvar(assumption))
    text = str(assumption)
    text = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    return Check(names, assumption, 1, f"out of range: the code holds only while {text}")
