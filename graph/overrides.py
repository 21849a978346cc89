"""Values set from outside a diagram, by `--set`, a study or Python."""

from collections.abc import Mapping
from dataclasses import replace

from blocks.errors import suggestion
from graph.document import YamlNode
from graph.problems import Problems
from graph.values import Given, Scope


class Overrides:
    """`name` sets a parameter; `block.key`, `simulation.key` and `metrics.name.key` set one key.

    A parameter that holds a whole block takes `name.key` too, for every place that uses it.
    """

    def __init__(self, values: Mapping[str, YamlNode], defaults: Mapping[str, YamlNode]) -> None:
        self._values = dict(values)
        self._owners: dict[str, dict[str, YamlNode]] = {}
        for name, node in values.items():
            owner, _, key = name.rpartition(".")
            self._owners.setdefault(owner, {})[key] = node
        self._offered = {n: None for n, node in defaults.items() if isinstance(node.value, dict)}
        self.scope = Scope(defaults, {})
        self.scope.values |= {
            name: Given(node, self.scope) for name, node in values.items() if name in defaults
        }
        for name in self._owners.keys() & self._offered.keys():
            block = self.scope.values[name].node
            keys = {key: given.node for key, given in self.keys_for(name).items()}
            changed = replace(block, value=block.mapping(f"'{name}'") | keys)
            self.scope.values[name] = Given(changed, self.scope)

    def keys_for(self, *names: str) -> dict[str, Given]:
        """The keys that are set on one block or section by any of its names. The last wins."""
        self._offered |= dict.fromkeys(names)
        return {
            key: Given(node, self.scope)
            for name in names
            for key, node in self._owners.get(name, {}).items()
        }

    def sets_a_copy_of(self, path: str) -> bool:
        return any(owner.startswith(f"{path}[") for owner in self._owners)

    def dotted(self) -> dict[str, Given]:
        return {name: Given(node, self.scope) for name, node in self._values.items() if "." in name}

    def check_parameters(self, problems: Problems) -> None:
        for name, node in self._values.items():
            if "." not in name and name not in self.scope.defaults:
                remedy = suggestion(name, self.scope.defaults, most=40)
                remedy += f" For a block's key, write BLOCK.{name}."
                problems.add(node.error(f"the diagram has no parameter '{name}'", remedy))

    def check_owners(self, problems: Problems) -> None:
        for name, node in self._values.items():
            owner = name.rpartition(".")[0]
            if "." in name and owner not in self._offered:
                remedy = suggestion(owner, self._offered)
                problems.add(node.error(f"the diagram has no block '{owner}'", remedy))
