"""What the C back end is given: a diagram's programs, and what to call the things in them."""

from dataclasses import dataclass, field

from solvers.engine.operations.nodes import Buffer, Node, Nodes, walk
from solvers.engine.operations.program import Program


@dataclass(frozen=True)
class Variable:
    """An input, an output or a tunable parameter."""

    name: str
    unit: str | None
    node: Node
    """The slot that an input or a parameter is read from, or an output's value."""
    default: float = 0.0


@dataclass(frozen=True)
class Status:
    """Why a step is not taken. A check carries one after its period."""

    name: str
    message: str
    flag: Node | None = None
    """Of a run that ends as intended: the slot that says so."""


NOT_FINITE = Status(
    "not finite",
    "a signal is infinite or not a number, or an algebraic loop has no solution",
)


@dataclass(frozen=True)
class CircuitTable:
    """How much of a circuit's table is filled, and where each topology starts."""

    size: int
    starts: tuple[int, ...]


@dataclass(eq=False)
class Listing:
    """The programs store the outputs, by their numbers, into `output_table`."""

    name: str
    title: str
    step_size: float
    nodes: Nodes
    starts: list[Program]
    """Run in turn, they make the initial state."""
    step: Program
    inputs: list[Variable]
    parameters: list[Variable]
    outputs: list[Variable]
    output_table: Buffer
    circuit_tables: dict[Buffer, CircuitTable]
    names: dict[Node, str] = field(default_factory=dict)
    """Of slots and signals, as `block.name`."""
    units: dict[str, str] = field(default_factory=dict)
    """By those names."""
    table_names: dict[Buffer, str] = field(default_factory=dict)

    @property
    def programs(self) -> list[Program]:
        """All of them, the phases too."""
        return [
            each for program in (self.step, *self.starts) for each in (program, *program.phases)
        ]

    def order(self) -> list[Node]:
        """All nodes, each after its arguments."""
        roots = (node for program in self.programs for node in (*program.nodes(), program.phase))
        return walk(filter(None, roots))

    def size_of(self, table: Buffer) -> int:
        return self.circuit_tables[table].size if table in self.circuit_tables else len(table.array)


def owners(order: list[Node], names: dict[Node, str]) -> dict[Node, str]:
    """Each node's block: that of the first signal which needs it."""
    blocks: dict[Node, str] = {}
    for node in order:
        if node.args and node in names:
            blocks |= dict.fromkeys(walk([node], blocks), names[node].rpartition(".")[0])
    return blocks
