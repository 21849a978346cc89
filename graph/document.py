"""YAML as a tree that remembers its lines.

Every scalar stays text until a declaration says what it is, so none of YAML 1.1's guesses
(`no` is false, `010` is eight, `12:30` is 750) can reach a diagram.
"""

import datetime
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from blocks.data.formats.encodings import BYTE_ORDER_MARKS
from blocks.errors import InputError, Location, suggestion
from blocks.setup import Files

LARGEST_FILE = 5_000_000
DEEPEST_NESTING = 40
MOST_VALUES = 1_000_000
"""With every alias expanded."""

_NULLS = ("", "~", "null", "Null", "NULL")
_CURLY_QUOTED = re.compile("[\u201c\u201e\u2018\u201a\u00ab](.*)[\u201d\u201c\u2019\u2018\u00bb]")
_BULLET = re.compile("^( *)[\u2013\u2014\u2022] ", re.MULTILINE)
_INDEX = re.compile(r"(?<=\w)\[(\d+)\]")
_UNMASKED = str.maketrans("\ue000\ue001", "[]")
"""YAML would refuse the brackets of `{p: pv.p[3]}`, so private characters stand in for them."""


@dataclass(frozen=True)
class YamlNode:
    """A value and where it was written. Paths in it are relative to `folder`."""

    value: "str | float | list[YamlNode] | dict[str, YamlNode] | None"
    location: Location
    folder: Path

    def error(self, cause: str, remedy: str = "") -> InputError:
        return InputError(cause, remedy, self.location)

    def mapping(self, what: str, example: str = "name: value") -> dict[str, "YamlNode"]:
        """The entries of a mapping; none if nothing was written."""
        if self.value is None or isinstance(self.value, dict):
            return self.value or {}
        raise self.error(
            f"{what} must be keys with values",
            f"Write '{example}', with a space after each colon.",
        )

    def sequence(self, what: str, example: str) -> list["YamlNode"]:
        """The items of a list; none if nothing was written."""
        if self.value is None or isinstance(self.value, list):
            return self.value or []
        raise self.error(f"{what} must be a list", f"Write one item a line, as in '- {example}'.")

    def unknown_key(self, key: str, valid: list[str]) -> InputError:
        """The error for having been given under a key that does not exist."""
        if ":" in key or "=" in key:
            return self.error(f"unknown key '{key}'", "Write 'key: value', with the space.")
        return self.error(f"unknown key '{key}'", suggestion(key, valid))


def read_document(path: Path, files: Files) -> YamlNode:
    """Parse a YAML file, once."""
    return files.once(("document", path), lambda: _Parser(path).parse(_read_text(path)))


def from_python(value: Any, location: Location, folder: Path, depth: int = 0) -> YamlNode:
    """Python's dictionaries, lists, text and numbers as a tree."""
    if isinstance(value, YamlNode):
        return value
    if depth > DEEPEST_NESTING:
        raise _too_deep(location)
    content: Any
    if isinstance(value, Mapping):
        content = {str(k): from_python(v, location, folder, depth + 1) for k, v in value.items()}
    elif isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        content = [from_python(item, location, folder, depth + 1) for item in value]
    elif isinstance(value, bool | np.bool_):
        content = str(value).lower()
    elif isinstance(value, numbers.Real | np.ndarray):
        content = float(value)
    elif isinstance(value, str | os.PathLike | datetime.date | datetime.time):
        content = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
    elif value is None:
        content = None
    else:
        raise InputError(
            f"a {type(value).__name__} cannot be a value in a diagram",
            "Give a number, text, a path, a list or a dictionary.",
            location,
        )
    return YamlNode(content, location, folder)


def from_option(text: str, option: str) -> YamlNode:
    """The value of a command-line option. Only a list in brackets is parsed as YAML."""
    if text.startswith("[") and text.endswith("]"):
        return _Parser(option).parse(text)
    return YamlNode(None if text in _NULLS else text, Location(option), Path.cwd())


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {Location(path)}: {getattr(error, 'strerror', error)}",
            _similar_files(path),
        ) from None
    if len(data) > LARGEST_FILE:
        raise InputError(
            f"a diagram may have {LARGEST_FILE // 10**6} MB at most",
            "Keep measured data in a file of its own, and play it with a TimeSeries block.",
            Location(path),
        )
    return _decode(data, path)


def _similar_files(path: Path) -> str:
    try:
        names = sorted(other.name for other in path.parent.glob("*.y*ml"))
    except (OSError, ValueError):
        names = []
    return suggestion(path.name, names, most=8) if names else "Check the path."


def _decode(data: bytes, path: Path) -> str:
    marked = [name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)]
    if not marked and 0 in data[:2]:
        marked = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in marked or ["utf-8-sig", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError("this is not a text file", "Save the diagram as UTF-8.", Location(path))


def _too_deep(location: Location) -> InputError:
    return InputError(
        f"values are nested more than {DEEPEST_NESTING} deep", "Flatten them.", location
    )


def _ends_in_digit(entries: dict[str, YamlNode]) -> bool:
    last = next(reversed(entries.values())).value if entries else None
    return isinstance(last, str) and last[-1:].isdigit()


class _Parser:
    """Builds nodes from YAML events, which lets it stop at a limit before harm is done."""

    def __init__(self, file: Path | str) -> None:
        self.file = file
        self.folder = file.parent if isinstance(file, Path) else Path.cwd()
        self.anchors: dict[str, tuple[YamlNode, int]] = {}
        self.values = 0
        self.has_indices = 0
        self.events: Iterator[Any] = iter(())

    def parse(self, text: str) -> YamlNode:
        text, self.has_indices = _INDEX.subn("\ue000\\1\ue001", self._tidy(text))
        self.events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        try:
            documents = [
                self._node(next(self.events), 0)
                for event in self.events
                if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.YAMLError as error:
            raise self._syntax_error(error, text) from None
        documents = [document for document in documents if document.value is not None]
        if len(documents) > 1:
            raise documents[1].error("a second document starts here", "Remove the '---' line.")
        return documents[0] if documents else YamlNode(None, self._at(1), self.folder)

    def _at(self, line: int) -> Location:
        return Location(self.file, line if isinstance(self.file, Path) else None)

    def _tidy(self, text: str) -> str:
        """Undo what editors and word processors do to text, keeping every line in its place."""
        text = re.sub("\r+\n|\r", "\n", text).rstrip("\x1a\0")
        text = re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\u200b\ufeff]", "", text))
        text = _BULLET.sub(r"\1- ", re.sub(r"(?m)^[ \t]+(?=#|$)|^```\w*$", "", text))
        if tab := re.search(r"(?m)^ *\t", text):
            if re.search(r"(?m)^ ", text):
                raise InputError(
                    "this line is indented with a tab, others with spaces",
                    "Indent with spaces only.",
                    self._at(text.count("\n", 0, tab.end()) + 1),
                )
            text = re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)
        return text.replace("\t", " ")

    def _syntax_error(self, error: yaml.YAMLError, text: str) -> InputError:
        if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
            control = re.search("[\0-\x08\x0b-\x1f\x7f-\x9f]", text)
            line = text.count("\n", 0, control.start()) + 1 if control else 1
            return InputError(
                "a control character is in the text", "Save the diagram as UTF-8.", self._at(line)
            )
        if "nesting depth" in str(error.problem):
            return _too_deep(self._at(error.problem_mark.line + 1))
        line, context = error.problem_mark.line + 1, error.context or ""
        remedy = "Check the indentation, and quote text that holds ': ' or starts with a symbol."
        if "flow" in context and error.context_mark:
            line = error.context_mark.line + 1
            remedy = "Close each { and [, part entries by commas, and quote text with brackets."
        elif "quoted" in context and error.context_mark:
            line = error.context_mark.line + 1
            remedy = "Close the quote. Put a Windows path in single quotes, or in none."
        elif "alias" in context or "token" in context:
            remedy = 'Quote text that starts with a symbol, as in "*/" or "%".'
        elif "simple key" in context and error.context_mark:
            line, remedy = error.context_mark.line + 1, "Write 'key: value', with the space."
        return InputError(
            f"not valid YAML: {error.problem} {context}".strip(), remedy, self._at(line)
        )

    def _node(self, event: Any, depth: int) -> YamlNode:
        location, values_before = self._at(event.start_mark.line + 1), self.values
        if depth > DEEPEST_NESTING:
            raise _too_deep(location)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), location)
        if event.tag not in (None, "tag:yaml.org,2002:str", "tag:yaml.org,2002:float"):
            raise InputError(f"the tag '{event.tag}' has no meaning here", "Remove it.", location)
        self._count(1, location)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value.translate(_UNMASKED) if self.has_indices else event.value
            if not event.style:
                quoted = _CURLY_QUOTED.fullmatch(value)
                value = quoted[1] if quoted else None if value in _NULLS else value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        node = YamlNode(value, location, self.folder)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - values_before
        return node

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _mapping(self, depth: int) -> dict[str, YamlNode]:
        entries: dict[str, YamlNode] = {}
        merged: dict[str, YamlNode] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self._node(event, depth)
            name = event.value if key.value is None and hasattr(event, "value") else key.value
            if not isinstance(name, str):
                raise key.error("a key must be a plain name", "Remove the brackets around it.")
            value = self._node(next(self.events), depth).value
            node = YamlNode(value, key.location, self.folder)
            if node.value is None and name[:1].isdigit() and _ends_in_digit(entries):
                # Inside braces, the comma of 1,5 starts a new entry. Mended, the value gets its
                # own error.
                previous, whole = entries.popitem()
                entries[previous] = replace(whole, value=f"{whole.value},{name}")
            elif name == "<<":
                for source in node.value if isinstance(node.value, list) else [node]:
                    merged = source.mapping("what '<<' merges") | merged
            elif name in entries:
                raise key.error(
                    f"'{name}' is given twice, on lines {entries[name].location.line} "
                    f"and {key.location.line}",
                    "Rename or remove one.",
                )
            else:
                entries[name] = node
        return merged | entries

    def _alias(self, anchor: str, location: Location) -> YamlNode:
        if anchor not in self.anchors:
            raise InputError(
                f"'*{anchor}' refers to no earlier anchor",
                "Quote text that starts with *.",
                location,
            )
        node, size = self.anchors[anchor]
        self._count(size, location)
        return node

    def _count(self, values: int, location: Location) -> None:
        self.values += values
        if self.values > MOST_VALUES:
            raise InputError(
                f"with its aliases expanded, the file has more than {MOST_VALUES:,} values",
                "Use fewer aliases; share parts as subsystem files.",
                location,
            )
