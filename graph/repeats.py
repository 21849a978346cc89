"""Saying once what holds for many copies of a block."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

_INDEX = re.compile(r"(?<=\S)\[(\d+)\]")
_NUMBERED_NAME = re.compile(r"[^\s'\[]+\[\d+\][^\s':,]*")
_NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?: [a-zA-Z]{1,3}\b)?")
"""With what may be its unit, whose prefix depends on its size."""
_MOST_RANGES = 6


def spread(names: Iterable[str], vectors: Mapping[str, Sequence[str]]) -> list[str]:
    """The names, with its elements in place of each vector."""
    return [element for name in names for element in vectors.get(name, [name])]


def grouped(names: Iterable[str], vectors: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The names by the vector of which they are elements; any other by itself."""
    owners = {element: name for name, members in vectors.items() for element in members}
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(owners.get(name, name), []).append(name)
    return groups


def folded(names: Iterable[str], vectors: Mapping[str, Sequence[str]]) -> list[str]:
    """The names, with the elements of each vector in one."""
    return [in_one(members) for members in grouped(names, vectors).values()]


def unnumbered(text: str) -> str:
    """`pv.p` for `pv[3].p`."""
    return _INDEX.sub("", text)


def likeness(text: str) -> str:
    """Equal for what is said of several copies, whatever its numbers."""
    return _NUMBER.sub("#", unnumbered(text))


def in_one(texts: Sequence[str]) -> str:
    """Texts that differ only in their indices, as in `pv[1 to 4, 7].p`."""
    rows = list(dict.fromkeys(tuple(map(int, _INDEX.findall(text))) for text in texts))
    columns = [_ranges(column) for column in zip(*rows, strict=True)]
    return _INDEX.sub(lambda _: f"[{columns.pop(0)}]", texts[0])


def once(warnings: Iterable[str]) -> list[str]:
    """One warning for all copies that have it."""
    groups: dict[tuple[object, ...], list[str]] = {}
    for place, text in enumerate(warnings):
        indices = len(_INDEX.findall(text))
        groups.setdefault((indices, likeness(text)) if indices else (place,), []).append(text)
    return [_for_all(texts) for texts in groups.values()]


def _for_all(texts: list[str]) -> str:
    if len(set(map(unnumbered, texts))) == 1:
        return in_one(texts)
    others = [found[0] for text in texts[1:] if (found := _NUMBERED_NAME.search(text))]
    return f"{texts[0].rstrip('.')}. Likewise {in_one(others) if others else 'others'}."


def _ranges(numbers: Iterable[int]) -> str:
    ordered = sorted(set(numbers))
    runs = [[n for _, n in run] for _, run in groupby(enumerate(ordered), lambda x: x[1] - x[0])]
    told = [f"{run[0]} to {run[-1]}" if run[2:] else ", ".join(map(str, run)) for run in runs]
    rest = sum(map(len, runs[_MOST_RANGES:]))
    return ", ".join(told[:_MOST_RANGES]) + f" and {rest} more" * bool(rest)
