"""Writing out what a diagram takes from elsewhere: `forward` lists, and the file it `extends`."""

from dataclasses import replace
from pathlib import Path

from blocks.errors import InputError, shown_path
from blocks.setup import Files
from graph.document import YamlNode, read_document
from graph.values import Given, Scope

_OF_COMPONENTS = ("blocks", "metrics")
_OF_ENTRIES = (*_OF_COMPONENTS, "probes", "parameters", "simulation")
_MOST_BASES = 16


def read_diagram(path: Path, files: Files, trail: tuple[Path, ...] = ()) -> YamlNode:
    """A file's tree, written out."""
    return files.once(
        ("diagram", path), lambda: written_out(read_document(path, files), files, (*trail, path))
    )


def written_out(document: YamlNode, files: Files, trail: tuple[Path, ...] = ()) -> YamlNode:
    """The same diagram without `forward` and `extends`. `trail` lists the files that extend it."""
    if not isinstance(document.value, dict) or "diagram" in document.value:  # or a study
        return document
    sections = {
        name: _each_forwarded(node, name in _OF_COMPONENTS)
        if name in (*_OF_COMPONENTS, "parameters")
        else node
        for name, node in document.value.items()
    }
    if "extends" in sections:
        sections = _merged(_base(sections.pop("extends"), files, trail), sections)
    return replace(document, value=sections)


def _each_forwarded(node: YamlNode, are_components: bool) -> YamlNode:
    if not isinstance(node.value, dict):
        return node
    return replace(node, value={k: _forwarded(v, are_components) for k, v in node.value.items()})


def _forwarded(node: YamlNode, is_component: bool) -> YamlNode:
    """`forward: [a, b]` as `a: $a, b: $b`. Any other `forward` is a key of the block's own."""
    if not isinstance(node.value, dict):
        return node
    is_component = is_component or "type" in node.value or "select" in node.value
    keys: dict[str, YamlNode] = {}
    for key, value in node.value.items():
        items = value.value if isinstance(value.value, list) else []
        names = {str(item.value): item for item in items if isinstance(item.value, str)}
        if key == "forward" and is_component and names and all(map(str.isidentifier, names)):
            if twice := [name for name in names if name in node.value]:
                raise value.error(f"'{twice[0]}' is forwarded and given too", "Remove one.")
            keys |= {name: replace(item, value=f"${name}") for name, item in names.items()}
        elif key == "variants":
            keys[key] = _each_forwarded(value, True)
        else:
            keys[key] = _forwarded(value, False)
    return YamlNode(keys, node.location, node.folder)


def _base(name: YamlNode, files: Files, trail: tuple[Path, ...]) -> dict[str, YamlNode]:
    given = Given(name, Scope({}, {}))
    with given.blamed():
        path = given.path()
        if path in trail or len(trail) > _MOST_BASES:
            way = " -> ".join(shown_path(file) for file in (*trail, path))
            raise InputError(f"these files extend each other without end: {way}", "Break that.")
        return read_diagram(path, files, trail).mapping("a diagram", "blocks: ...")


def _merged(base: dict[str, YamlNode], own: dict[str, YamlNode]) -> dict[str, YamlNode]:
    sections = base | own
    for name in base.keys() & own.keys():
        if name == "connections":  # `Wires` lets a later file's wire replace an earlier one's
            lines = [
                line for s in (base, own) for line in s[name].sequence("'connections'", "a -> b")
            ]
            sections[name] = replace(own[name], value=lines)
        elif name in _OF_ENTRIES:
            earlier, later = (_entries(s[name], name) for s in (base, own))
            entries = earlier | later
            for key in earlier.keys() & later.keys():
                if later[key].value is None and name not in ("parameters", "simulation"):
                    del entries[key]
                elif _only_changes_keys(later[key]) and isinstance(earlier[key].value, dict):
                    keys = earlier[key].mapping(key) | later[key].mapping(key)
                    entries[key] = replace(later[key], value=keys)
            sections[name] = replace(own[name], value=entries)
    return sections


def _entries(section: YamlNode, name: str) -> dict[str, YamlNode]:
    if name == "probes" and isinstance(section.value, list):
        return {str(item.value): item for item in section.value}
    return section.mapping(f"'{name}'")


def _only_changes_keys(entry: YamlNode) -> bool:
    return isinstance(entry.value, dict) and {"type", "variants", "signal"}.isdisjoint(entry.value)
