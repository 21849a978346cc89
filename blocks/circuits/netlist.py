"""A circuit as two-terminal branches, whatever elements they came from."""

from dataclasses import dataclass, field, replace
from typing import Literal

Kind = Literal["resistor", "capacitor", "inductor", "voltage", "current", "valve", "winding"]


@dataclass(eq=False)
class Branch:
    """Its voltage is the first node's less the second's, and its current flows that way."""

    name: str
    kind: Kind
    nodes: tuple[str, str]
    value: float = 0.0
    """A capacitance, an inductance, a constant source's value, or a valve's forward voltage."""
    resistance: float = 0.0
    """In series. A valve's counts while it conducts."""
    input: str | None = None
    """The block's input that gives a source's value or a valve's gate."""
    initial: float | None = None
    diode: Literal["never", "always", "unless gated", "if gated"] = "never"
    """When a valve conducts forward, and blocks backward, by itself. At other times it follows
    its gate."""


@dataclass(eq=False)
class Netlist:
    """All that is known of a circuit before it runs."""

    branches: list[Branch] = field(default_factory=list)
    mutuals: dict[tuple[Branch, Branch], float] = field(default_factory=dict)
    """Mutual inductances."""
    transformers: list[dict[Branch, float]] = field(default_factory=list)
    """Each one's ideal windings, with their turns."""
    voltages: dict[str, dict[Branch, float]] = field(default_factory=dict)
    """The outputs in V, each as a weighted sum of the branches' voltages."""
    currents: dict[str, dict[Branch, float]] = field(default_factory=dict)

    def of_kind(self, *kinds: Kind) -> list[Branch]:
        return [branch for branch in self.branches if branch.kind in kinds]

    @property
    def states(self) -> list[Branch]:
        return self.of_kind("capacitor", "inductor")

    @property
    def valves(self) -> list[Branch]:
        return self.of_kind("valve")

    @property
    def diodes(self) -> list[Branch]:
        return [valve for valve in self.valves if valve.diode != "never"]

    @property
    def sources(self) -> list[Branch]:
        """Those that an input drives."""
        return [branch for branch in self.of_kind("voltage", "current") if branch.input]

    def is_in_a_loop(self, branch: Branch) -> bool:
        """Whether the other branches join its two nodes."""
        others = [set(other.nodes) for other in self.branches if other is not branch]
        reached = {branch.nodes[0]}
        while new := {node for ends in others if ends & reached for node in ends} - reached:
            reached |= new
        return branch.nodes[1] in reached

    def add(self, branch: Branch, outputs: str | None = None) -> Branch:
        """`outputs` names its voltage and current: `l.{}` gives `l.v` and `l.i`."""
        self.branches.append(branch)
        if outputs:
            self.voltages[outputs.format("v")] = {branch: 1.0}
            self.currents[outputs.format("i")] = {branch: 1.0}
        return branch

    def copy(self) -> "Netlist":
        """With branches of its own."""
        new = {branch: replace(branch) for branch in self.branches}

        def renamed(terms: dict[Branch, float]) -> dict[Branch, float]:
            return {new[branch]: weight for branch, weight in terms.items()}

        return Netlist(
            list(new.values()),
            {(new[a], new[b]): mutual for (a, b), mutual in self.mutuals.items()},
            list(map(renamed, self.transformers)),
            {name: renamed(terms) for name, terms in self.voltages.items()},
            {name: renamed(terms) for name, terms in self.currents.items()},
        )
