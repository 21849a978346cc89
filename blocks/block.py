"""What a block is."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar

from blocks.component import Component, declared
from blocks.parameters import Parameter, optional
from blocks.ports import Input, Inputs, Output, VectorInput, VectorOf, VectorOutput
from blocks.primitives import Engine
from blocks.setup import Setup
from models.maths import Signal


class Block(Component, abstract=True):
    """Declare parameters and ports as class attributes, and relate them in `equations`."""

    types: ClassVar[dict[str, Any]] = {}

    period = optional(
        Parameter("s", "Act at this interval and hold in between; continuous if left out", above=0)
    )

    follows_events: ClassVar[bool] = False
    """Whether a `Sampled` block without a period is continuous where events are located."""

    signals: dict[str, Signal]
    """The ports' signals by name, while `equations` runs."""

    input_widths: Mapping[str, int] = MappingProxyType({})
    """The width of each input that leaves it to the wire, if that is a vector. `prepare` runs
    before these are known."""

    def prepare(self, setup: Setup) -> None:
        """Check the parameters against each other and derive what the equations need.

        Raise `InputError` or `ValueError` with the reason to refuse them.
        """

    def equations(self, engine: Engine) -> None:
        """Set every output, and give each state its derivative or update.

        This runs once, on symbols: write `where(u > 0, a, b)` in place of `if`.
        """
        raise NotImplementedError(f"{type(self).__name__} has no equations(self, engine)")

    def input_ports(self) -> dict[str, Input]:
        """The inputs by name. Override it where they depend on the parameters."""
        owner: type = type(self)
        return {
            name: port
            for stem, port in declared(owner, Input).items()
            for name in (port.names(self) if isinstance(port, Inputs | VectorInput) else [stem])
        }

    def output_ports(self) -> dict[str, Output]:
        """The outputs by name. Override it where they depend on the parameters."""
        owner: type = type(self)
        return {
            name: port
            for stem, port in declared(owner, Output).items()
            for name in (port.names(self) if isinstance(port, VectorOutput) else [stem])
        }

    def vector_ports(self) -> dict[str, list[str]]:
        """The scalar ports behind each vector. Override it where they depend on the parameters.

        An input that takes any width has none, until `input_widths` names it.
        """
        owner: type = type(self)
        vectors = {n: [port.name for port in v.ports] for n, v in declared(owner, VectorOf).items()}
        for name, port in declared(owner, VectorInput).items():
            vectors[name] = [element for element in port.names(self) if element != name]
        for name, output in declared(owner, VectorOutput).items():
            if (names := output.names(self)) != [name]:
                vectors[name] = names
        return vectors


class Sampled(Block, abstract=True):
    """A block that only makes sense in discrete time."""

    period = optional(
        Parameter("s", "Act at this interval and hold in between; every step if left out", above=0)
    )
