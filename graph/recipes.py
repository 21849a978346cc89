"""What a block's entry asks for, once its variant is chosen and all its keys are gathered."""

from dataclasses import dataclass
from pathlib import Path

from blocks import Block, Input, VectorOf
from blocks.component import declared
from blocks.errors import InputError, InputErrors, Location, shown_path, suggestion
from blocks.registry import block_types
from blocks.setup import Files
from graph.components import keys_of, members_of, named_type
from graph.copies import Copy
from graph.document import YamlNode
from graph.inheritance import read_diagram
from graph.overrides import Overrides
from graph.problems import Problems
from graph.schedules import ScheduleSettings
from graph.settings import SECTIONS
from graph.values import Given, Scope

MOST_BLOCKS = 20_000
DEEPEST_SUBSYSTEM = 16

EXAMPLE = "gain: {type: Gain, gain: 2}"

_GATE_INPUTS = {"enabled": "enable", "trigger": "trigger"}


@dataclass
class BlockRecipe:
    location: Location
    keys: dict[str, Given]
    kind: type[Block]
    origin: Path | str
    """The file that gave it its type."""
    schedule_keys: dict[str, Given]
    """Its `offset`, unless its type has a key of that name."""
    copy: Copy


@dataclass
class SubsystemRecipe:
    location: Location
    keys: dict[str, Given]
    file: Path
    sections: dict[str, YamlNode]
    scope: Scope
    schedule_keys: dict[str, Given]
    """The keys that say when its blocks act."""
    copy: Copy

    def use(self, keys: dict[str, Given]) -> None:
        """Take these keys, and the parameters that follow from them."""
        self.keys = keys
        self.scope = Scope(
            self.sections["parameters"].mapping("'parameters'"), keys, self.scope.path
        )
        if self.copy.index:
            self.scope.values.setdefault("index", self.copy.index)


def sections_of(document: YamlNode, problems: Problems) -> dict[str, YamlNode]:
    """A file's sections; those that it leaves out are empty."""
    written = document.mapping("a diagram", "blocks: ...")
    for key, node in written.items():
        if key not in SECTIONS:
            problems.add(node.unknown_key(key, list(SECTIONS)))
    return dict.fromkeys(SECTIONS, YamlNode(None, document.location, document.folder)) | written


class Recipes:
    """Reads the entries of one diagram's blocks."""

    def __init__(
        self, files: Files, overrides: Overrides, problems: Problems, own_types: list[type[Block]]
    ) -> None:
        self.files = files
        self.overrides = overrides
        self.problems = problems
        self.read: list[Given] = []
        """The values that have a say in the blocks and wires."""
        self.other_variants: dict[str, set[str]] = {}
        """For a block with variants, the inputs that any of them has."""
        self.names: dict[str, list[str]] = {}
        """For a copy and what is in it, the names that `--set` knows it by, the plainest first."""
        self.taken_apart: set[int] = set()
        """The identity of each list whose elements went to copies."""
        self._types = block_types() | {kind.__name__: kind for kind in own_types}
        self._attempts = 0

    def of(
        self, path: str, entry: Given, trail: list[Path], number: int = 0
    ) -> BlockRecipe | SubsystemRecipe:
        """`trail` lists the files that hold the entry, and `number` is that of a copy."""
        location = entry.node.location
        self._count(location)
        copy = Copy(number or 1, self.taken_apart)
        keys = keys_of(entry.node, entry.scope, "a block", EXAMPLE)
        names = self._names_of(path, number)
        keys |= self.overrides.keys_for(*names)
        while True:
            if "select" in keys or "variants" in keys:
                location, keys = self._variant(path, keys, location, copy)
            elif "type" in keys and isinstance(keys["type"].resolved().node.value, dict):
                self._count(location)
                base = keys.pop("type")
                keys = keys_of(base.node, base.scope, "a block") | keys
            else:
                break
        if "type" not in keys:
            for key, given in keys.items():
                if key.lower().startswith("typ"):
                    raise given.node.unknown_key(key, ["type"])
            raise InputError("the block has no 'type'", f"Write it as in '{EXAMPLE}'.", location)
        kind = keys.pop("type")
        self.read.append(kind)
        kind = copy.single("type", kind)
        if _is_file(kind):
            return self._subsystem(path, location, kind, keys, trail, copy)
        self.read += keys.values()
        block_type = named_type(kind, self._types, "block")
        for member in members_of(block_type, keys):
            changed = self.overrides.keys_for(*(f"{name}.{member}" for name in names))
            keys |= {f"{member}.{key}": given for key, given in changed.items()}
        if "count" in keys and "count" not in block_type.declarations():
            keys = copy.counted(keys.pop("count"), keys)
        for key in sorted(keys.keys() & _GATE_INPUTS.keys() - block_type.declarations().keys()):
            raise keys[key].node.error(
                f"'{key}' is a key of subsystems, and {block_type.__name__} has none of that name",
                "Put the block into a subsystem's file, and give that subsystem the key.",
            )
        is_shifted = "offset" in keys and "offset" not in block_type.declarations()
        schedule_keys = {"offset": keys.pop("offset")} if is_shifted else {}
        return BlockRecipe(location, keys, block_type, kind.node.location.file, schedule_keys, copy)

    def _names_of(self, path: str, number: int) -> list[str]:
        level, dot, name = path.rpartition(".")
        if not number and level not in self.names:
            return [path]
        own = dict.fromkeys([name.removesuffix(f"[{number}]"), name])
        self.names[path] = [a + dot + b for a in self.names.get(level, [level]) for b in own]
        return self.names[path]

    def _count(self, location: Location) -> None:
        self._attempts += 1
        if self._attempts > MOST_BLOCKS:
            cause = f"with its subsystems opened, the diagram has more than {MOST_BLOCKS:,} blocks"
            raise InputErrors([InputError(cause, "Lump equal parts into one.", location)])

    def _variant(
        self, path: str, keys: dict[str, Given], location: Location, copy: Copy
    ) -> tuple[Location, dict[str, Given]]:
        """The chosen variant's line and keys. Keys beside `select` go to whichever is chosen."""
        if "select" not in keys or "variants" not in keys:
            raise InputError("'select' and 'variants' go together", "Give both.", location)
        self._count(location)
        select, section = keys.pop("select"), keys.pop("variants")
        self.read.append(select)
        if "count" in keys and "index" not in select.scope.values:
            select = copy.numbered(select)
        select = copy.single("select", select)
        variants = keys_of(section.node, section.scope, "'variants'", EXAMPLE)
        chosen = variants.get(select.text()) or variants.get("*")
        if chosen is None:
            raise select.resolved().node.error(
                f"there is no variant '{select.text()}'", suggestion(select.text(), variants)
            )
        for variant in variants.values():
            own = keys_of(variant.node, variant.scope, "a variant", EXAMPLE)
            gates = [name for key, name in _GATE_INPUTS.items() if key in own]
            self.other_variants.setdefault(path, set()).update(self._inputs_of(variant), gates)
        return chosen.node.location, keys_of(chosen.node, chosen.scope, "a variant", EXAMPLE) | keys

    def _inputs_of(self, variant: Given) -> list[str]:
        """A variant's inputs, as far as they show without building it."""
        kind = keys_of(variant.node, variant.scope, "a variant", EXAMPLE).get("type")
        try:
            if kind is None or not _is_file(kind):
                owner: type = self._types.get(kind.text() if kind else "", Block)
                return [*declared(owner, Input), *declared(owner, VectorOf)]
            inputs = read_diagram(kind.path(), self.files).mapping("a diagram").get("inputs")
        except InputError:
            return []  # reported if this variant is ever chosen
        names = inputs.value if inputs else None
        if isinstance(names, list):
            return [str(item.value) for item in names]
        return list(names) if isinstance(names, dict) else []

    def _subsystem(
        self,
        path: str,
        location: Location,
        kind: Given,
        keys: dict[str, Given],
        trail: list[Path],
        copy: Copy,
    ) -> SubsystemRecipe:
        file = kind.path()
        if file in trail:
            circle = " -> ".join(shown_path(item) for item in [*trail[trail.index(file) :], file])
            raise kind.node.error(f"a subsystem includes itself: {circle}", "Break the circle.")
        if len(trail) > DEEPEST_SUBSYSTEM:
            raise kind.node.error(
                f"subsystems are nested more than {DEEPEST_SUBSYSTEM} deep", "Flatten them."
            )
        with kind.blamed():
            sections = sections_of(read_diagram(file, self.files), self.problems)
        defaults = sections["parameters"].mapping("'parameters'")
        if "count" in keys and "count" not in defaults:
            self.read.append(keys["count"])
            keys = copy.counted(keys.pop("count"), keys)
        valid = list(defaults | ScheduleSettings.declarations())
        for key, given in keys.items():
            if key not in valid:
                self.problems.add(given.node.unknown_key(key, valid), within=path)
        schedule_keys = {k: given for k, given in keys.items() if k in valid and k not in defaults}
        self.read += schedule_keys.values()
        known = {key: given for key, given in keys.items() if key in defaults}
        scope = Scope({}, {}, path)
        recipe = SubsystemRecipe(location, {}, file, sections, scope, schedule_keys, copy)
        recipe.use(known)
        return recipe


def _is_file(kind: Given) -> bool:
    return kind.text().lower().endswith((".yaml", ".yml"))
