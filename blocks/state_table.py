"""The states and transitions of a state machine, as a diagram writes them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import casadi

from blocks.errors import InputError, Location, suggestion
from blocks.parameters import TIME_IN_STATE, Declaration, Formula, Value, only_in_transitions
from blocks.units import parse_unit

STATE = "state"
"""The output that has the number of the present state."""

MOST_MACHINE_STATES = 200

_EXAMPLE = "on: {outputs: {y: 1}, next: [{when: u > 5, to: off}]}"


@dataclass(frozen=True)
class Written:
    """A formula, and where it stands."""

    formula: Formula
    location: Location
    unit: str | None = None
    """The SI unit of a constant that was written with one."""


@dataclass(frozen=True)
class Transition:
    when: Written | None
    """None if it is always taken."""
    to: str
    location: Location


@dataclass(frozen=True)
class MachineState:
    outputs: dict[str, Written]
    transitions: list[Transition]
    location: Location


class StateTable(dict[str, MachineState]):
    """The states by name, in the order written."""

    def formulas(self) -> Iterator[tuple[str | None, Written]]:
        """Each one with the output that it sets; a condition sets none."""
        for state in self.values():
            yield from state.outputs.items()
            yield from ((None, each.when) for each in state.transitions if each.when)

    def inputs(self) -> list[str]:
        names = (name for _, written in self.formulas() for name in written.formula.names)
        return list(dict.fromkeys(names))

    def output_units(self) -> dict[str, str | None]:
        """For each output, the unit that its constants share."""
        units: dict[str, str | None] = {}
        for name, written in self.formulas():
            if name is None:
                continue
            first, unit = units.get(name), written.unit
            if first is None:
                units[name] = unit
            elif unit is not None and parse_unit(unit).dimension != parse_unit(first).dimension:
                raise InputError(
                    f"the output '{name}' is {_in(unit)} here, but {_in(first)} before",
                    "Give it the same kind of quantity in every state.",
                    written.location,
                )
        return units

    def check_reached_from(self, initial: str) -> None:
        reached, waiting = set(), [initial]
        while waiting:
            if (name := waiting.pop()) not in reached:
                reached.add(name)
                waiting += [transition.to for transition in self[name].transitions]
        for name, state in self.items():
            if name not in reached:
                raise InputError(
                    f"the state '{name}' cannot be reached from the initial state, '{initial}'",
                    f"Add a transition such as {{when: ..., to: {name}}} to the 'next' of "
                    f"{' or '.join(repr(n) for n in self if n in reached)}, or remove the state.",
                    state.location,
                )


class States(Declaration[StateTable]):
    """Named states, each with `outputs` and the transitions to the `next` one."""

    kind = "states by name"

    def read(self, value: Value) -> StateTable:
        entries = value.entries()
        if not entries or len(entries) > MOST_MACHINE_STATES:
            raise InputError(
                f"a machine needs from 1 to {MOST_MACHINE_STATES} states, each under its name",
                f"Write each as in '{_EXAMPLE}'.",
            )
        table = StateTable({name: _state(entry, list(entries)) for name, entry in entries.items()})
        outputs = [*table.output_units(), STATE]
        for _, written in table.formulas():
            for name in (name for name in written.formula.names if name in outputs):
                raise InputError(
                    f"'{name}' is an output of this machine, so its formulas cannot read it",
                    "Give the input another name.",
                    written.location,
                )
        return table

    def show(self, value: Any) -> str:
        return ", ".join(value)

    def schema(self) -> dict[str, Any]:
        formula = {"type": ["string", "number", "boolean"]}
        transition = {
            "type": ["object", "string"],
            "properties": {"when": formula, "to": formula},
            "required": ["to"],
            "additionalProperties": False,
        }
        keys = {
            "outputs": {"type": ["object", "string", "null"], "additionalProperties": formula},
            "next": {"anyOf": [transition, {"type": ["array", "null"], "items": transition}]},
        }
        state = {"type": ["object", "string", "null"], "properties": keys}
        return {
            "type": ["object", "string"],
            "additionalProperties": state | {"additionalProperties": False},
        }


def _state(value: Value, names: list[str]) -> MachineState:
    keys = _keys(value, "a state", ("outputs", "next"), _EXAMPLE)
    outputs, transitions = {}, list[Transition]()
    if "outputs" in keys:
        for name, item in _keys(keys["outputs"], "'outputs'", None, "outputs: {y: 1}").items():
            if name == STATE or not name.isidentifier():
                raise InputError(
                    f"'{name}' cannot be the name of an output",
                    f"Use letters, digits and _, and not '{STATE}', which every machine has.",
                    item.location,
                )
            outputs[name] = _written(item)
            if outputs[name].formula.is_timed:
                raise only_in_transitions(item.location)
    if onward := keys.get("next"):
        for item in onward.items() if onward.is_list() else [onward]:
            if transitions and transitions[-1].when is None:
                raise InputError(
                    "this transition is never taken, since the one before it has no 'when'",
                    "The first that holds is taken. Put the one without a condition last.",
                    item.location,
                )
            transitions.append(_transition(item, names))
    return MachineState(outputs, transitions, value.location)


def _transition(value: Value, names: list[str]) -> Transition:
    example = "{when: u > 5, to: off}"
    keys = _keys(value, "a transition", ("when", "to"), example)
    if "when" in (value.entries() or {}) and "when" not in keys:
        raise InputError("'when' is empty", f"Write it as in {example}.", value.location)
    if "to" not in keys:
        raise InputError("the transition has no 'to'", f"Write it as in {example}.", value.location)
    if (to := keys["to"].text()) not in names:
        raise InputError(f"there is no state '{to}'", suggestion(to, names), keys["to"].location)
    return Transition(_written(keys["when"]) if "when" in keys else None, to, value.location)


def _keys(
    value: Value, what: str, valid: tuple[str, ...] | None, example: str
) -> Mapping[str, Value]:
    """A mapping's values, less those that are null."""
    entries = {} if value.is_null() else value.entries()
    if entries is None:
        raise InputError(f"{what} must be keys with values", f"Write {example}.", value.location)
    for key, item in entries.items():
        if key.count(")") > key.count("("):
            remedy = "Within braces, put quotes around a formula that has a comma."
            raise InputError(f"a formula is cut in two before '{key}'", remedy, item.location)
        if valid and key not in valid:
            raise InputError(
                f"unknown key '{key}' in {what}", suggestion(key, valid), item.location
            )
    return {key: item for key, item in entries.items() if not item.is_null()}


def _written(value: Value) -> Written:
    if (text := value.text()).lower() in ("true", "false"):
        raise InputError(f"'{text}' would be the name of an input", "Write 1 or 0.", value.location)
    formula = value.formula()
    try:
        formula.evaluate({name: casadi.SX.sym("u") for name in (*formula.names, TIME_IN_STATE)})
    except InputError as error:
        error.location = value.location
        raise
    return Written(formula, value.location, None if formula.names else value.si_unit())


def _in(unit: str) -> str:
    return f"in {unit}" if unit else "without a unit"
