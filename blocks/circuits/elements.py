"""The parts of a `Circuit`."""

import itertools
import math
from typing import Any, ClassVar

import numpy as np

from blocks.circuits.netlist import Branch, Kind, Netlist
from blocks.component import Member
from blocks.errors import InputError
from blocks.parameters import Declaration, Numbers, Parameter, Value, optional


class _Nodes(Declaration[tuple[str, ...]]):
    kind = "list"

    def read(self, value: Value) -> tuple[str, ...]:
        return tuple(item.text() for item in value.items())

    def show(self, value: Any) -> str:
        return f"[{', '.join(value)}]"

    def schema(self) -> dict[str, Any]:
        return {"type": ["array", "string"]}


def _in_series(meaning: str = "In series") -> Parameter:
    return Parameter("ohm", meaning, default=0.0, at_least=0)


class Element(Member, abstract=True):
    """A part of a circuit."""

    types: ClassVar[dict[str, Any]] = {}

    nodes = _Nodes("The two nodes that it joins")

    def add_to(self, netlist: Netlist, name: str) -> None:
        """Add its branches and its outputs."""
        raise NotImplementedError

    def _pairs(self, count: int, what: str = "") -> list[tuple[str, str]]:
        self._expect_nodes(2 * count, what)
        pairs = list(zip(self.nodes[::2], self.nodes[1::2], strict=True))
        for first, second in pairs:
            if first == second:
                raise InputError(
                    f"both its ends are at the node '{first}'", "Join two nodes.", key="nodes"
                )
        return pairs

    def _expect_nodes(self, count: int, what: str) -> None:
        if len(self.nodes) != count:
            raise InputError(
                f"it has {len(self.nodes)} nodes, and needs {count}",
                f"Give {what or 'two, as in [in, 0]'}.",
                key="nodes",
            )

    def _add(self, netlist: Netlist, name: str, kind: Kind, **values: Any) -> None:
        netlist.add(Branch(name, kind, self._pairs(1)[0], **values), name + ".{}")


class Resistor(Element):
    """v = value i."""

    value = Parameter("ohm", "The resistance; 0 makes a wire whose current is known", at_least=0)

    def add_to(self, netlist: Netlist, name: str) -> None:
        self._add(netlist, name, "resistor", resistance=self.value)


class Capacitor(Element):
    """i = value dv/dt."""

    value = Parameter("F", "The capacitance", above=0)
    resistance = _in_series()
    initial = optional(Parameter("V", "The voltage at time 0; else 0, or what a source forces"))

    def add_to(self, netlist: Netlist, name: str) -> None:
        self._add(netlist, name, "capacitor", **self.given_but("nodes"))


class Inductor(Element):
    """v = value di/dt."""

    value = Parameter("H", "The inductance", above=0)
    resistance = _in_series()
    initial = optional(Parameter("A", "The current at time 0; else 0, or what a source forces"))

    def add_to(self, netlist: Netlist, name: str) -> None:
        self._add(netlist, name, "inductor", **self.given_but("nodes"))


class VoltageSource(Element):
    """Holds its first node above its second. Its current is negative while it gives power."""

    value = optional(Parameter("V", "The voltage; an input of the element's name if left out"))
    resistance = _in_series()

    def add_to(self, netlist: Netlist, name: str) -> None:
        driven = name if self.value is None else None
        self._add(netlist, name, "voltage", input=driven, **self.given_but("nodes"))


class CurrentSource(Element):
    """Drives its current through itself, and so into its second node."""

    value = optional(Parameter("A", "The current; an input of the element's name if left out"))

    def add_to(self, netlist: Netlist, name: str) -> None:
        driven = name if self.value is None else None
        self._add(netlist, name, "current", input=driven, **self.given_but("nodes"))


class _Valve(Element):
    resistance = _in_series("While it conducts")


class GatedValve(_Valve, named="Switch"):
    """Conducts while its gate, an input of the element's name, is 1."""

    forward_voltage = optional(
        Parameter("V", "With one, it conducts only from first to second, as an IGBT", at_least=0)
    )

    def add_to(self, netlist: Netlist, name: str) -> None:
        self._add(
            netlist,
            name,
            "valve",
            value=self.forward_voltage or 0.0,
            resistance=self.resistance,
            input=name,
            diode="never" if self.forward_voltage is None else "if gated",
        )


class Diode(_Valve):
    """Conducts from its first node, the anode, to its second, and blocks the other way."""

    forward_voltage = Parameter("V", "While it conducts", default=0.0, at_least=0)

    def add_to(self, netlist: Netlist, name: str) -> None:
        drop = {"value": self.forward_voltage, "resistance": self.resistance}
        self._add(netlist, name, "valve", diode="always", **drop)


class HalfBridge(_Valve):
    """Two switches in series, each with a diode across it.

    The input of the element's name gates the upper one. The lower one has the input `lower`, and
    does the opposite if that is not wired. `v` is the middle less the negative rail, and `i` flows
    out of the middle. `v_upper`, `i_upper`, `v_lower` and `i_lower` count downward.
    """

    nodes = _Nodes("The positive rail, the middle and the negative rail")
    forward_voltage = Parameter("V", "Of the diodes", default=0.0, at_least=0)

    def add_to(self, netlist: Netlist, name: str) -> None:
        self._expect_nodes(3, "the positive rail, the middle and the negative rail")
        if len(set(self.nodes)) < 3:
            raise InputError("two of its nodes are the same", "Join three nodes.", key="nodes")
        positive, middle, negative = self.nodes
        upper = self._position(netlist, name, "upper", (middle, positive), name)
        lower = self._position(netlist, name, "lower", (negative, middle), f"{name}.lower")
        netlist.voltages[f"{name}.v"] = netlist.voltages[f"{name}.v_lower"]
        netlist.currents[f"{name}.i"] = dict.fromkeys(upper, -1.0) | dict.fromkeys(lower, 1.0)

    def _position(
        self, netlist: Netlist, name: str, which: str, upward: tuple[str, str], gate: str
    ) -> list[Branch]:
        """A switch and its diode are one valve where they drop the same."""
        label, drop = f"{name}.{which}", self.forward_voltage
        valves = [Branch(label, "valve", upward, 0.0, self.resistance, gate, diode="unless gated")]
        if drop:
            valves[0].diode = "never"
            valves.append(
                Branch(f"{label}_diode", "valve", upward, drop, self.resistance, diode="always")
            )
        netlist.branches += valves
        netlist.voltages[f"{name}.v_{which}"] = {valves[0]: -1.0}
        netlist.currents[f"{name}.i_{which}"] = dict.fromkeys(valves, -1.0)
        return valves


class _Wound(Element):
    nodes = _Nodes("Two for each winding, its dotted end first")

    def _windings(self, name: str, key: str, count: int) -> list[tuple[str, tuple[str, str], str]]:
        """Each one's name, nodes and outputs."""
        if count < 2:
            raise InputError("it has one winding", "Give a list with one for each.", key=key)
        pairs = self._pairs(count, f"two for each of the {count} windings that '{key}' has")
        return [
            (f"{name}.{number}", pair, name + ".{}" + (str(number) if number > 1 else ""))
            for number, pair in enumerate(pairs, start=1)
        ]


class Transformer(_Wound):
    """Ideal windings on one core. The first has the outputs `v` and `i`, the next `v2` and `i2`."""

    turns = Numbers("", "Of each winding", above=0)
    magnetizing = optional(Parameter("H", "The inductance seen at the first winding", above=0))
    initial = optional(Parameter("A", "The magnetizing current at time 0"))

    def add_to(self, netlist: Netlist, name: str) -> None:
        windings = [
            netlist.add(Branch(label, "winding", pair), outputs)
            for label, pair, outputs in self._windings(name, "turns", len(self.turns))
        ]
        netlist.transformers.append(dict(zip(windings, self.turns, strict=True)))
        if self.magnetizing:
            core = Branch(name, "inductor", windings[0].nodes, self.magnetizing)
            core.initial = self.initial
            netlist.currents[f"{name}.i"][netlist.add(core)] = 1.0
            netlist.currents[f"{name}.i_magnetizing"] = {core: 1.0}
        elif self.initial is not None:
            raise InputError("it has no magnetizing current", "Give 'magnetizing'.", key="initial")


class CoupledInductors(_Wound):
    """Inductors that share flux. The first has the outputs `v` and `i`, the next `v2` and `i2`."""

    value = Numbers("H", "Each one's own inductance", above=0)
    coupling = Parameter("", "Of each pair: M / sqrt(L1 L2)", at_least=-1, at_most=1)
    resistance = optional(Numbers("ohm", "In series with each", at_least=0))
    initial = optional(Numbers("A", "Each one's current at time 0"))

    def add_to(self, netlist: Netlist, name: str) -> None:
        count = len(self.value)
        windings = self._windings(name, "value", count)
        if np.linalg.eigvalsh(self.coupling + (1 - self.coupling) * np.eye(count))[0] < 1e-9:
            raise InputError(
                f"a coupling of {self.coupling:.10g} leaves these {count} windings no leakage",
                "Use a weaker one, or a Transformer with 'magnetizing'.",
                key="coupling",
            )
        resistances = self._for_each("resistance", count) or (0.0,) * count
        initials = self._for_each("initial", count) or (None,) * count
        coils = [
            netlist.add(Branch(label, "inductor", pair, value, resistance, None, initial), outputs)
            for (label, pair, outputs), value, resistance, initial in zip(
                windings, self.value, resistances, initials, strict=True
            )
        ]
        for a, b in itertools.combinations(coils, 2):
            netlist.mutuals[a, b] = self.coupling * math.sqrt(a.value * b.value)

    def _for_each(self, key: str, count: int) -> tuple[float, ...] | None:
        values: tuple[float, ...] | None = getattr(self, key)
        if values and len(values) not in (1, count):
            raise InputError(
                f"it has {len(values)} numbers for {count} windings",
                "Give one for each, or one for all.",
                key=key,
            )
        return values and values * (count // len(values))
