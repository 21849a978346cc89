"""Building the tree of blocks and subsystems that a file describes."""

import copy
import functools
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from blocks import Setup
from blocks.data.series import Series
from blocks.errors import InputError, Location, suggestion
from blocks.parameters import UnitName
from blocks.setup import TriggeredSetup
from graph.components import build, keys_of, refusals
from graph.connections import Wires
from graph.copies import COUNT
from graph.diagram import Part
from graph.document import YamlNode
from graph.problems import AlreadyReportedError, Problems
from graph.recipes import EXAMPLE, BlockRecipe, Recipes, SubsystemRecipe
from graph.references import block_value
from graph.schedules import Schedule
from graph.values import Given, Listed, Scope

_LONGEST_WAIT = 8
"""Blocks of one file that each wait for the next one's value."""


class Assembly:
    """The parts and wires of one diagram, while it loads."""

    def __init__(self, step: float | None, recipes: Recipes, locates_events: bool = False) -> None:
        self.step = step
        self.recipes = recipes
        self.problems = recipes.problems
        self.wires = Wires(self.problems, recipes.other_variants)
        self.data: list[Series] = []
        self.warnings: list[tuple[str, str]] = []
        """Each with the path of the part that it is about."""
        self._levels: dict[str, _Blocks] = {}
        self._single_keys: dict[tuple[str, Path, str], bool] = {}
        self._scopes: list[Scope] = []
        self._schedules = {"": Schedule(locates_events=locates_events)}
        """Inside each subsystem, by its path."""

    def fill(
        self, level: Part, sections: dict[str, YamlNode], scope: Scope, trail: list[Path]
    ) -> None:
        """Add a file's blocks and wires to `level`. `trail` lists the files that include it."""
        entries = sections["blocks"].mapping("'blocks'", EXAMPLE)
        self.recipes.read += [
            Given(sections[key], scope) for key in ("inputs", "outputs", "connections")
        ]
        shorthands = list(self._declare_ports(level, sections, scope, set(entries)))
        for name in level.gate_inputs:
            if name in level.outputs or name in entries:
                raise InputError(
                    f"it gains the input '{name}', but {level.type_name} uses that name already",
                    "Rename the block or output there.",
                )
            level.inputs.setdefault(name, None)
        blocks = _Blocks(self, level, {n: Given(e, scope) for n, e in entries.items()}, trail)
        self._levels[level.path] = blocks
        scope.block_value = blocks.value
        self._scopes.append(scope)
        for name in entries:
            if part := blocks.built(name):
                level.children[name] = part
                self.wires.has_vectors |= bool(part.count)
            else:
                self.wires.broken.add(level.inner(name))
        for groups, location in shorthands:
            self.wires.connect(level, groups, location)
        with self.problems.caught(within=level.path):
            self.wires.read(level, sections["connections"])

    def copy_of(self, level: Part, name: str, number: int) -> Part | None:
        """One copy of a level's block or subsystem; None if it has an error."""
        return self._levels[level.path].built(name, number)

    def close(self) -> None:
        """Let go of the files, which the finished diagram is not to keep alive."""
        for scope in self._scopes:
            scope.block_value = None

    def block(self, path: str, recipe: BlockRecipe) -> Part | None:
        schedule = self._schedules[path.rpartition(".")[0]]
        location, kind = recipe.location, recipe.kind
        keys = schedule.completed(kind, recipe.keys)
        block = build(kind, keys, location, self.problems, path, recipe.copy)
        keys = keys | recipe.copy.picked
        if block is None or self.step is None:
            return None
        with refusals(block, keys):
            steps = schedule.steps_of(block, self.step)
            surroundings = TriggeredSetup if schedule.is_triggered else Setup
            setup = surroundings(path, self.step, self.step * (steps or 1), self.recipes.files)
            setup.has_period = block.period is not None
            block.prepare(setup)
            # A key beside the type is a default that others may replace; a later one is meant.
            setup.warnings += [
                f"'{key}' has no effect: {reason}"
                for key, reason in setup.overruled.items()
                if keys[key].resolved().node.location.file != recipe.origin
            ]
            self.data += [series for series in setup.data if series not in self.data]
            self.warnings += [(path, f"{path}: {warning}") for warning in setup.warnings]
            part = Part(path, location, kind.__name__, {}, {}, block, steps, keys=keys)
            part.take_ports()
        schedule = schedule.within(part, _timing_keys(recipe), self.step, self.problems)
        part.gate, part.offset_steps = schedule.gate, schedule.offset_steps if steps else 0
        return part

    def subsystem(self, path: str, recipe: SubsystemRecipe, trail: list[Path]) -> Part:
        keys = {
            key: given
            if self._is_whole(path, recipe, key, trail)
            else recipe.copy.single(key, given)
            for key, given in recipe.keys.items()
        }
        if keys != recipe.keys:
            recipe.use(keys)
        return self._filled(path, recipe, trail)

    def _is_whole(self, path: str, recipe: SubsystemRecipe, key: str, trail: list[Path]) -> bool:
        """Whether a key is a list that is to go into the subsystem as one.

        So it does if its default is a list too, or if a trial shows that nothing takes it apart.
        """
        with suppress(InputError):  # reported when the key is read
            node = recipe.keys[key].resolved().node
            if not isinstance(node.value, list):
                return False
            if isinstance(recipe.scope.defaults[key].node.value, list):
                return True
            known = self.recipes.names.get(path, [path])[0], recipe.file, key
            if known not in self._single_keys:
                self._single_keys[known] = id(node) in self._trial(path, recipe, trail)
            return not self._single_keys[known]
        return True

    def _trial(self, path: str, recipe: SubsystemRecipe, trail: list[Path]) -> set[int]:
        """The lists that a subsystem would take apart. It leaves no trace."""
        trial = copy.copy(self)
        recipes = Recipes(self.recipes.files, self.recipes.overrides, Problems(), [])
        trial.recipes, trial.problems = recipes, recipes.problems
        trial.wires = Wires(trial.problems, recipes.other_variants)
        trial.data, trial.warnings, trial._levels = [], [], {}
        recipe = replace(recipe, schedule_keys={})
        recipe.use(recipe.keys)
        with suppress(InputError):
            trial._filled(path, recipe, trail)
        return recipes.taken_apart

    def _filled(self, path: str, recipe: SubsystemRecipe, trail: list[Path]) -> Part:
        part = Part(path, recipe.location, recipe.file.name, {}, {})
        outer = self._schedules[path.rpartition(".")[0]]
        self._schedules[path] = outer.within(part, _timing_keys(recipe), self.step, self.problems)
        part.gate = self._schedules[path].gate
        for key, given in (recipe.schedule_keys | recipe.keys).items():
            with self.problems.caught(given.node.location, path):
                if isinstance(given.resolved().node.value, str | float):
                    part.settings[key] = given.text()
        self.fill(part, recipe.sections, recipe.scope, [*trail, recipe.file])
        is_shifted = self._schedules[path].offset_steps != outer.offset_steps
        if is_shifted and not any(inner.steps_per_period for _, inner in part.descendants()):
            told = "'offset' has no effect: no block in it is sampled. Give it a period too."
            self.warnings.append((path, f"{path}: {told}"))
        return part

    def _declare_ports(
        self, level: Part, sections: dict[str, YamlNode], scope: Scope, blocks: set[str]
    ) -> Iterator[tuple[list[str], Location]]:
        """Ports are a list of names, or names with a unit or with the block that they join."""
        for kind, ports in (("inputs", level.inputs), ("outputs", level.outputs)):
            section = sections[kind]
            if isinstance(section.value, list):
                empty = YamlNode(None, section.location, section.folder)
                entries = {Given(item, scope).text(): empty for item in section.value}
            else:
                entries = section.mapping(f"'{kind}'", f"{kind}: [u]")
            for name, node in entries.items():
                with self.problems.caught(node.location, level.path):
                    _check_name(name)
                    if kind == "outputs" and name in level.inputs:
                        raise InputError(f"'{name}' is an input and an output", "Rename one.")
                    ports[name] = None
                    if isinstance(node.value, dict):
                        ports[name] = self._declare_vector(level, name, node, scope)
                        continue
                    text = "" if node.value is None else Given(node, scope).text()
                    head = text.replace(",", ".").partition(".")[0].strip()
                    if head in blocks or (kind == "outputs" and head in level.inputs):
                        yield [name, text] if kind == "inputs" else [text, name], node.location
                    elif "." in text:
                        raise InputError(f"there is no block '{head}'", suggestion(head, blocks))
                    elif text:
                        ports[name] = UnitName("").read(Given(node, scope))

    def _declare_vector(self, level: Part, name: str, node: YamlNode, scope: Scope) -> str | None:
        """A port written as `{unit: V, width: 2}`. Gives its unit."""
        keys = keys_of(node, scope, "a port")
        for key, given in keys.items():
            if key not in ("unit", "width"):
                raise given.node.unknown_key(key, ["unit", "width"])
        if (width := keys.get("width")) and not width.is_null():
            level.stated_widths[name] = 0 if width.text() == "any" else COUNT.read(width)
            self.wires.has_vectors = True
        return UnitName("").read(keys["unit"]) if "unit" in keys else None


class _Blocks:
    """One file's blocks, each built when it is first needed: one may read another's values."""

    def __init__(
        self, assembly: Assembly, level: Part, entries: dict[str, Given], trail: list[Path]
    ) -> None:
        self._assembly, self._level, self._entries, self._trail = assembly, level, entries, trail
        self._recipes: dict[tuple[str, int], BlockRecipe | SubsystemRecipe | None] = {}
        """By name and the copy's number. Number 0 is the entry itself, read like its first copy."""
        self._built: dict[tuple[str, int], Part | None] = {}
        self._under_way: list[str] = []

    def built(self, name: str, number: int = 0) -> Part | None:
        if (name, number) not in self._built and (recipe := self._recipe(name, number)):
            path, part = self._level.inner(_copy_name(name, number)), None
            with self._working_on(_copy_name(name, number), recipe.location):
                if isinstance(recipe, BlockRecipe):
                    part = self._assembly.block(path, recipe)
                else:
                    part = self._assembly.subsystem(path, recipe, self._trail)
            if part:
                part.count, part.count_reason = recipe.copy.count, recipe.copy.reason
            self._built[name, number] = part
        return self._built.get((name, number))

    def value(self, reference: str) -> Given:
        """What `$block.key` stands for."""
        name, _, key = reference.partition(".")
        if name not in self._entries:
            raise InputError(f"there is no block '{name}'", suggestion(name, self._entries))
        first, reading = self._value(name, 0, key), _sound(self._recipe(name)).copy
        if reading.count:
            values = [self._value(name, n, key) for n in range(1, reading.count + 1)]
            return self._of_all(name, values, differ=key in reading.picked)
        path = self._level.inner(name)
        if f"{name}[1]" not in self._entries and self._assembly.recipes.overrides.sets_a_copy_of(
            path
        ):
            raise InputError(
                f"a key is set on one copy of '{path}', so ${reference} may differ among them",
                f"Give '{path}' a count, so that this has a value for each copy.",
            )
        return first

    def _of_all(self, name: str, values: list[Given], *, differ: bool = False) -> Given:
        plain = [value.plain() for value in values]
        if differ or any(each != plain[0] for each in plain):
            return Listed(values, self._entries[name])
        return values[0]

    def _value(self, name: str, number: int, key: str) -> Given:
        recipe = _sound(self._recipe(name, number))
        if isinstance(recipe, BlockRecipe):
            scope = self._entries[name].scope
            given = block_value(recipe, key, lambda: _sound(self.built(name, number)).block, scope)
            return recipe.copy.picked.get(key, given) if given is recipe.keys.get(key) else given
        if number:
            recipe = self._filled(name, number)
        elif recipe.scope.block_value is None:
            recipe.scope.block_value = functools.partial(self._inner_value, name)
        recipe.scope[key]  # so that a misspelt key is reported at the line that has it
        return Given(YamlNode(f"${key}", recipe.location, Path()), recipe.scope)

    def _inner_value(self, name: str, reference: str) -> Given:
        recipe = self._filled(name, 0)
        numbers = range(1, recipe.copy.count + 1)
        values = [self._filled(name, number).scope[reference] for number in numbers]
        return self._of_all(name, values) if values else recipe.scope[reference]

    def _filled(self, name: str, number: int) -> SubsystemRecipe:
        _sound(self.built(name, number))
        recipe = self._recipes[name, number]
        assert isinstance(recipe, SubsystemRecipe)
        return recipe

    def _recipe(self, name: str, number: int = 0) -> BlockRecipe | SubsystemRecipe | None:
        if (name, number) not in self._recipes:
            entry, recipe = self._entries[name], None
            with self._working_on(_copy_name(name, number), entry.node.location):
                _check_name(name)
                if name in self._level.inputs:
                    raise InputError(f"an input is named '{name}' too", "Rename one.")
                path = self._level.inner(_copy_name(name, number))
                recipe = self._assembly.recipes.of(path, entry, self._trail, number)
            self._recipes[name, number] = recipe
        return self._recipes[name, number]

    @contextmanager
    def _working_on(self, name: str, location: Location) -> Iterator[None]:
        if name in self._under_way:
            circle = " -> ".join([*self._under_way[self._under_way.index(name) :], name])
            raise InputError(
                f"blocks wait for each other's values: {circle}", "State one outright."
            )
        if len(self._under_way) >= _LONGEST_WAIT:
            raise InputError(
                f"more than {_LONGEST_WAIT} blocks wait for each other's values",
                "Put each block below those whose values it reads.",
            )
        self._under_way.append(name)
        with self._assembly.problems.caught(location, self._level.inner(name)):
            yield
        self._under_way.pop()


def _timing_keys(recipe: BlockRecipe | SubsystemRecipe) -> dict[str, Given]:
    return {key: recipe.copy.single(key, given) for key, given in recipe.schedule_keys.items()}


def _copy_name(name: str, number: int) -> str:
    return f"{name}[{number}]" if number else name


def _sound(item: Any) -> Any:
    if item is None:
        raise AlreadyReportedError("this reads a value of a block that has an error")
    return item


def _check_name(name: str) -> None:
    if not name or name != name.strip() or any(mark in name for mark in (".", ",", "->", "*")):
        raise InputError(
            f"'{name}' cannot be a name", "Leave out dots, commas, stars, arrows and outer spaces."
        )
