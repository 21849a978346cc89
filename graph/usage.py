"""Which parameters a value rests on. One of an unchosen variant reaches nothing."""

from collections.abc import Iterable, Iterator

from graph.document import YamlNode
from graph.values import REFERENCE, Given, Scope, Taken


def mentioned(node: YamlNode) -> Iterator[str]:
    """The parameters and blocks' values that a value names, at any depth."""
    value = node.value
    if isinstance(value, str):
        yield from (plain or braced for plain, braced in REFERENCE.findall(value))
    elif isinstance(value, list | dict):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from mentioned(inner)


def _reached(values: Iterable[Given]) -> dict[tuple[Scope, str], None]:
    reached: dict[tuple[Scope, str], None] = {}
    waiting = list(values)
    while waiting:
        given = waiting.pop()
        if isinstance(given, Taken) and given.written:
            waiting.append(given.written)
        for name in mentioned(given.node):
            source = given.scope.values.get(name) or given.scope.taken.get(name)
            if source and (given.scope.origin, name) not in reached:
                reached[given.scope.origin, name] = None
                waiting.append(source)
    return reached


def unused(names: Iterable[str], scope: Scope, read: Iterable[Given]) -> list[str]:
    """Those parameters of `scope` on which nothing in `read` depends. Whole blocks are let off."""
    reached = _reached(read)
    return [
        name
        for name in names
        if (scope, name) not in reached
        and not isinstance(scope[name].resolved().node.value, dict | None)
    ]


def no_effect(name: str) -> str:
    return f"'{name}' has no effect: nothing reads it with the variants that are chosen"


def setting_behind(name: str, given: Given) -> tuple[str, list[str]]:
    """The outermost setting that is passed on to the key `name`, and the diagram's own parameters
    that it is computed from.
    """
    while True:
        if isinstance(given, Taken) and given.written:
            given = given.written
        elif (reference := given.reference()) and "." in name:
            if reference == "index" and reference not in given.scope.defaults:
                break
            name = f"{given.scope.path}.{reference}".removeprefix(".")
            given = given.scope[reference]
        else:
            break
    return name, [
        source
        for scope, source in _reached([given])
        if not scope.path and source in scope.values and not any(mentioned(scope[source].node))
    ]
