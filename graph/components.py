"""Making a block, a metric or a group of settings from its keys."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from blocks.component import Component
from blocks.errors import InputError, Location, suggestion
from blocks.parameters import Parameter
from blocks.registry import origin
from graph.copies import Copy
from graph.document import YamlNode
from graph.problems import Problems
from graph.values import Given, Scope

C = TypeVar("C", bound=Component)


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
        remedy = f"{suggestion(name, sorted(types))} For a type of your own, add --blocks FILE.py."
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
    for key, given in keys.items():
        with problems.caught(
            given.node.location, f"{within}.{key}" if key in declarations else within
        ):
            faulty.add(key)
            if key not in declarations:
                raise given.node.unknown_key(key, list(declarations))
            if not given.is_null():
                read = declarations[key].read
                with given.resolved().blamed():
                    values[key] = copy.read(key, given, read) if copy else read(given)
                single = copy.picked.get(key, given) if copy else given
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
