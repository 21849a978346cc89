"""Making a block, a metric or a group of settings from its keys."""

import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from blocks.component import Component, Members
from blocks.errors import InputError, Location, suggestion
from blocks.parameters import Parameter
from blocks.registry import origin
from graph.copies import Copy
from graph.document import YamlNode
from graph.problems import Problems
from graph.values import Given, Scope

C = TypeVar("C", bound=Component)

_IN_SIMULINK = {
    name: advice
    for names, advice in {
        "demux selector": "A wire picks an element by its index, as in pv.p[3].",
        "scope toworkspace display": "Name the signal under 'probes'.",
        "inport outport": "Name it under the file's 'inputs' or 'outputs'.",
        "subsystem": "A subsystem's type is its file, as in 'type: part.yaml'.",
        "ratetransition": "None is needed: wire blocks of different periods directly.",
        "terminator": "None is needed: an output may stay unwired.",
        "fcn mathfunction matlabfunction": "Use 'Expression'.",
        "chart stateflow": "Use 'StateMachine'.",
        "memory": "Use 'UnitDelay'.",
        "add subtract": "Use 'Sum'.",
        "divide": "Use 'Product'.",
        "relationaloperator": "Use 'Compare'.",
        "logicaloperator": "Use 'Logic'.",
        "randomnumber": "Use 'Noise'.",
        "fromfile fromworkspace": "Use 'TimeSeries'.",
    }.items()
    for name in names.split()
}
"""Names whose nearest spelling here would mislead."""


def keys_of(
    node: YamlNode, scope: Scope, what: str, example: str = "name: value"
) -> dict[str, Given]:
    """A mapping's values, each with its scope."""
    source = Given(node, scope).resolved()
    return {k: Given(v, source.scope) for k, v in source.node.mapping(what, example).items()}


def named_type(given: Given, types: Mapping[str, type[C]], what: str) -> type[C]:
    """The class that a `type` key names."""
    name = given.text()
    if name not in types:
        known = what == "block" and _IN_SIMULINK.get(re.sub(r"[\W_]", "", name.lower()))
        guess = known or suggestion(name, sorted(types))
        remedy = f"{guess} For a type of your own, add --blocks FILE.py."
        raise given.node.error(f"unknown {what} type '{name}'", remedy)
    return types[name]


def build(
    kind: type[C],
    keys: Mapping[str, Given],
    location: Location,
    problems: Problems,
    within: str,
    copy: Copy | None = None,
) -> C | None:
    """Read each key by its declaration. None if any is wrong. A null counts as left out.

    With a `copy`, a list may stand for a single value.
    """
    declarations, errors_before = kind.declarations(), problems.count
    values: dict[str, Any] = {}
    units: dict[str, str] = {}
    faulty = set()
    all_keys, keys = (
        keys,
        {key: given for key, given in keys.items() if not _is_a_members(kind, key)},
    )
    for key, given in keys.items():
        with problems.caught(
            given.node.location, f"{within}.{key}" if key in declarations else within
        ):
            faulty.add(key)
            if key not in declarations:
                raise given.node.unknown_key(key, list(declarations))
            if isinstance(listed := declarations[key], Members) and not given.is_null():
                values[key] = _members(listed, all_keys, problems, within, copy)
            elif not given.is_null():
                read = declarations[key].read
                with given.resolved().blamed():
                    values[key] = copy.read(key, given, read) if copy else read(given)
                single = copy.picked.get(key, given) if copy else given
                if single is not given and single.is_null():
                    del values[key]
                is_number = isinstance(declarations[key], Parameter)
                if is_number and (unit := single.si_unit()) is not None:
                    units[key] = unit
            faulty.remove(key)
    misspelt = any(key not in declarations for key in keys)
    for key, declaration in declarations.items():
        if declaration.required and key not in values and key not in faulty and not misspelt:
            unit = f", in {declaration.unit}" if declaration.unit not in ("", "any") else ""
            remedy = (
                f"Add '{key}': {declaration.meaning[0].lower()}{declaration.meaning[1:]}{unit}."
            )
            problems.add(InputError(f"'{key}' is missing", remedy), location, within)
    return kind(values, units) if problems.count == errors_before else None


def members_of(kind: type[Component], keys: Mapping[str, Given]) -> dict[str, Given]:
    """The entries of the parts that a block lists, if it is of such a type."""
    for key, declaration in kind.declarations().items():
        if isinstance(declaration, Members) and key in keys:
            return keys[key].entries() or {}
    return {}


def member_recipe(
    listed: Members[Any], name: str, keys: Mapping[str, Given]
) -> tuple[type[Component], dict[str, Given]]:
    """One part's type and keys. Among the block's `keys`, `name.key` replaces one of them."""
    entry = (keys[listed.key].entries() or {})[name]
    own = keys_of(entry.node, entry.scope, f"'{name}'", listed.example)
    own |= {k.partition(".")[2]: given for k, given in keys.items() if k.startswith(f"{name}.")}
    if not re.fullmatch(r"[^\W\d]\w*", name):
        raise InputError(f"'{name}' is no name", "Use letters, digits and _, a letter first.")
    if "type" not in own:
        raise InputError("it has no 'type'", f"Write it as in '{listed.example}'.")
    given, types = own.pop("type"), listed.family.types
    if given.text() not in types:
        raise given.node.error(f"unknown type '{given.text()}'", suggestion(given.text(), types))
    return types[given.text()], own


def _is_a_members(kind: type[Component], key: str) -> bool:
    return "." in key and any(isinstance(each, Members) for each in kind.declarations().values())


def _members(
    listed: Members[Any],
    keys: Mapping[str, Given],
    problems: Problems,
    within: str,
    copy: Copy | None,
) -> dict[str, Any]:
    given, members = keys[listed.key], dict[str, Any]()
    entries = keys_of(given.node, given.scope, f"'{listed.key}'", listed.example)
    if not entries:
        raise InputError("there are none", f"List them, as in '{listed.example}'.")
    for name, entry in entries.items():
        location, path = entry.node.location, f"{within}.{name}"
        with problems.caught(location, path):
            kind, own = member_recipe(listed, name, keys)
            if member := build(kind, own, location, problems, path, copy):
                places = {key: each.resolved().node.location for key, each in own.items()}
                members[name] = member
                members[name].locations = {None: location, **places}
            if copy:
                copy.picked = {f"{name}.{k}" if k in own else k: v for k, v in copy.picked.items()}
    return members


@contextmanager
def refusals(component: Component, keys: Mapping[str, Given]) -> Iterator[None]:
    """Turn what a component's own code raises into an error at the right line."""
    try:
        yield
    except InputError as error:
        if error.location is None and error.key and error.key in keys:
            error.location = keys[error.key].resolved().node.location
        raise
    except Exception as error:
        raise _from_exception(error, type(component)) from error


def _from_exception(error: Exception, kind: type) -> InputError:
    is_ours = kind.__module__.startswith(("blocks.", "graph.", "solvers."))
    if is_ours and isinstance(error, ArithmeticError):
        return InputError("the parameters give a number that is not finite", "Check their sizes.")
    if is_ours and isinstance(error, ValueError):
        return InputError(str(error), f"'sunblock blocks {kind.__name__}' explains the keys.")
    if is_ours:
        raise error
    own_code = [item.__code__ for item in vars(kind).values() if inspect.isfunction(item)]
    location = origin(error, own_code[0].co_filename) if own_code else None
    if "truth value" in str(error):
        return InputError(
            "a signal has no value while equations are traced, so Python's if, and, or, min and "
            "max cannot decide on it",
            "Write where(u > 0, a, b) for 'a if u > 0 else b'. Import where, both, either, "
            "minimum and maximum from models.maths.",
            location,
        )
    return InputError(f"{type(error).__name__}: {error}", f"Mend {kind.__name__}.", location)
