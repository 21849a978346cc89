"""Vectors"""

from blocks import Block, Engine, Input, Inputs, Integer, Output, VectorInput
from blocks.library.arithmetic import MOST_INPUTS
from blocks.ports import elements, numbered


class Mux(Block):
    """Joins its inputs, scalars or vectors, into one vector. Each element keeps its unit."""

    inputs = Integer("How many inputs it has", default=2, at_least=1, at_most=MOST_INPUTS)
    u = Inputs(lambda block: block.inputs)
    y = Output(meaning="The vector", like="u")

    def input_ports(self) -> dict[str, Input]:
        return {port: Input() for name, ports in self._joined().items() for port in ports or [name]}

    def output_ports(self) -> dict[str, Output]:
        ports = enumerate(self.input_ports(), start=1)
        return {f"y[{number}]": Output(like=port) for number, port in ports}

    def vector_ports(self) -> dict[str, list[str]]:
        return self._joined() | {"y": list(self.output_ports())}

    def equations(self, engine: Engine) -> None:
        for name, port in self.output_ports().items():
            self.signals[name] = self.signals[str(port.like)]

    def _joined(self) -> dict[str, list[str]]:
        names = numbered("u", self.inputs)
        return {name: elements(name, self.input_widths.get(name, 0)) for name in names}


class SumElements(Block):
    """The sum of a vector's elements."""

    u = VectorInput()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = sum(self.u[1:], self.u[0])
