"""Machine code that evaluates nodes, and changes nothing of the run."""

import math

import numpy as np
from numpy.typing import NDArray

from solvers.engine.llvm.kernel import Kernel
from solvers.engine.operations.nodes import Node, Nodes
from solvers.engine.operations.program import Program


class Reader:
    """Its `kernel` puts the nodes' values into `results`. With constants alone it needs none."""

    def __init__(
        self, values: list[Node], nodes: Nodes, slots: int, optimise: bool = False
    ) -> None:
        self.results = np.array([n.data if n.op == "constant" else math.nan for n in values])
        stores = [
            nodes.make("store", 1.0, index, node, data=(1, nodes.table(self.results)))
            for index, node in enumerate(values)
            if node.op != "constant"
        ]
        self.kernel = Kernel(Program(stores), slots, optimise=optimise) if stores else None

    def read(self, memory: NDArray[np.float64], count: int) -> NDArray[np.float64]:
        if self.kernel:
            self.kernel.run(memory, count, count + 1)
        return self.results

    def close(self) -> None:
        if self.kernel:
            self.kernel.close()
