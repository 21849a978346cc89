"""Building the tree of blocks and subsystems that a file describes."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from blocks import Setup
from blocks.data.series import Series
from blocks.errors import InputError, Location, suggestion
from blocks.parameters import UnitName
from blocks.setup import TriggeredSetup
from graph.components import build, refusals
from graph.connections import Wires
from graph.diagram import Part
from graph.document import YamlNode
from graph.problems import AlreadyReportedError
from graph.recipes import EXAMPLE, BlockRecipe, Recipes, SubsystemRecipe
from graph.references import block_value
from graph.schedules import Schedule
from graph.values import Given, Scope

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
        self.warnings: list[str] = []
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
        scope.block_value = blocks.value
        self._scopes.append(scope)
        for name in entries:
            if part := blocks.built(name):
                level.children[name] = part
            else:
                self.wires.broken.add(level.inner(name))
        for groups, location in shorthands:
            self.wires.connect(level, groups, location)
        with self.problems.caught(within=level.path):
            self.wires.read(level, sections["connections"])

    def close(self) -> None:
        """Let go of the files, which the finished diagram is not to keep alive."""
        for scope in self._scopes:
            scope.block_value = None

    def block(self, path: str, recipe: BlockRecipe) -> Part | None:
        schedule = self._schedules[path.rpartition(".")[0]]
        location, kind = recipe.location, recipe.kind
        keys = schedule.completed(kind, recipe.keys)
        block = build(kind, keys, location, self.problems, path)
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
            self.warnings += [f"{path}: {warning}" for warning in setup.warnings]
            inputs = {name: port.unit for name, port in block.input_ports().items()}
            outputs = {name: port.unit for name, port in block.output_ports().items()}
            part = Part(path, location, kind.__name__, inputs, outputs, block, steps, keys=keys)
        schedule = schedule.within(part, recipe.schedule_keys, self.step, self.problems)
        part.gate, part.offset_steps = schedule.gate, schedule.offset_steps if steps else 0
        return part

    def subsystem(self, path: str, recipe: SubsystemRecipe, trail: list[Path]) -> Part:
        part = Part(path, recipe.location, recipe.file.name, {}, {})
        outer = self._schedules[path.rpartition(".")[0]]
        self._schedules[path] = outer.within(part, recipe.schedule_keys, self.step, self.problems)
        part.gate = self._schedules[path].gate
        for key, given in (recipe.schedule_keys | recipe.keys).items():
            with self.problems.caught(given.node.location, path):
                if isinstance(given.resolved().node.value, str | float):
                    part.settings[key] = given.text()
        self.fill(part, recipe.sections, recipe.scope, [*trail, recipe.file])
        is_shifted = self._schedules[path].offset_steps != outer.offset_steps
        if is_shifted and not any(inner.steps_per_period for _, inner in part.descendants()):
            self.warnings.append(
                f"{path}: 'offset' has no effect: no block in it is sampled. Give it a period too."
            )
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
                    text = "" if node.value is None else Given(node, scope).text()
                    head = text.replace(",", ".").partition(".")[0].strip()
                    if head in blocks or (kind == "outputs" and head in level.inputs):
                        yield [name, text] if kind == "inputs" else [text, name], node.location
                    elif "." in text:
                        raise InputError(f"there is no block '{head}'", suggestion(head, blocks))
                    elif text:
                        ports[name] = UnitName("").read(Given(node, scope))


class _Blocks:
    """One file's blocks, each built when it is first needed: one may read another's values."""

    def __init__(
        self, assembly: Assembly, level: Part, entries: dict[str, Given], trail: list[Path]
    ) -> None:
        self._assembly, self._level, self._entries, self._trail = assembly, level, entries, trail
        self._recipes: dict[str, BlockRecipe | SubsystemRecipe | None] = {}
        self._built: dict[str, Part | None] = {}
        self._under_way: list[str] = []

    def built(self, name: str) -> Part | None:
        if name not in self._built and (recipe := self._recipe(name)):
            path, part = self._level.inner(name), None
            with self._working_on(name, recipe.location):
                if isinstance(recipe, BlockRecipe):
                    part = self._assembly.block(path, recipe)
                else:
                    part = self._assembly.subsystem(path, recipe, self._trail)
            self._built[name] = part
        return self._built.get(name)

    def value(self, reference: str) -> Given:
        """What `$block.key` stands for."""
        name, _, key = reference.partition(".")
        if name not in self._entries:
            raise InputError(f"there is no block '{name}'", suggestion(name, self._entries))
        recipe = _sound(self._recipe(name))
        if isinstance(recipe, BlockRecipe):
            return block_value(
                recipe, key, lambda: _sound(self.built(name)).block, self._entries[name].scope
            )
        if recipe.scope.block_value is None:
            recipe.scope.block_value = functools.partial(self._inner_value, name, recipe.scope)
        recipe.scope[key]  # so that a misspelt key is reported at the line that has it
        return Given(YamlNode(f"${key}", recipe.location, Path()), recipe.scope)

    def _inner_value(self, name: str, scope: Scope, reference: str) -> Given:
        _sound(self.built(name))
        return scope[reference]

    def _recipe(self, name: str) -> BlockRecipe | SubsystemRecipe | None:
        if name not in self._recipes:
            entry, recipe = self._entries[name], None
            with self._working_on(name, entry.node.location):
                _check_name(name)
                if name in self._level.inputs:
                    raise InputError(f"an input is named '{name}' too", "Rename one.")
                recipe = self._assembly.recipes.of(self._level.inner(name), entry, self._trail)
            self._recipes[name] = recipe
        return self._recipes[name]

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


def _sound(item: Any) -> Any:
    if item is None:
        raise AlreadyReportedError("this reads a value of a block that has an error")
    return item


def _check_name(name: str) -> None:
    if not name or name != name.strip() or any(mark in name for mark in (".", ",", "->", "*")):
        raise InputError(
            f"'{name}' cannot be a name", "Leave out dots, commas, stars, arrows and outer spaces."
        )
