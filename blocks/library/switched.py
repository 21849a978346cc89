"""Switched circuits"""

import math
from collections import defaultdict
from typing import Any

from blocks import Block, Choice, Engine, Flag, Input, InputError, Output, Parameter, Setup
from blocks.circuits.elements import Element
from blocks.circuits.netlist import Netlist
from blocks.circuits.topologies import MOST_VALVES
from blocks.component import Members
from blocks.errors import suggestion
from blocks.units import format_quantity
from models.maths import Signal, both, either, floor, negate, where

_LOWER = ".lower"
_NEVER = 1e300


class _Continuous(Block):
    period: Any = None  # no key, and a subsystem's passes it by


class Circuit(_Continuous):
    """Ideal elements, joined at named nodes. Switches and diodes act at their true times.

    Every element has the outputs `v` (its first node less its second) and `i` (through it, from
    first to second), as in `stage.l.i`. Each gate, and each source without a `value`, is an input
    of the element's name. A capacitor or an inductor has the optional input `start`, whose value
    at time 0 replaces `initial`.
    """

    elements = Members(
        Element,
        "The elements by name",
        example="load: {type: Resistor, nodes: [out, 0], value: 10 ohm}",
    )

    def prepare(self, setup: Setup) -> None:
        self.netlist = Netlist()
        for name, element in self.elements.items():
            with element.blamed(name):
                element.add_to(self.netlist, name)
        self._check_nodes()
        if idle := [
            b.name
            for b in self.netlist.of_kind("inductor", "valve")
            if not self.netlist.is_in_a_loop(b)
        ]:
            setup.warnings.append(
                f"no current can ever flow in {', '.join(map(repr, idle))}, since it has no way "
                "back. Look for one node that goes by two names, such as 0 and GND."
            )
        if len(self.netlist.valves) > MOST_VALVES:
            raise InputError(
                f"it has {len(self.netlist.valves)} switches and diodes, of {MOST_VALVES} at most",
                "Split it into several circuits, joined by sources at a capacitor.",
            )

    def input_ports(self) -> dict[str, Input]:
        units = {"voltage": "V", "current": "A", "valve": ""}
        ports = {
            branch.input: Input(units[branch.kind], optional=branch.input.endswith(_LOWER))
            for branch in self.netlist.branches
            if branch.input
        }
        return ports | {
            f"{state.name}.start": Input("A" if state.kind == "inductor" else "V", optional=True)
            for state in self.netlist.states
        }

    def output_ports(self) -> dict[str, Output]:
        outputs = {name: Output("V") for name in self.netlist.voltages}
        return outputs | {name: Output("A") for name in self.netlist.currents}

    def equations(self, engine: Engine) -> None:
        gates = [self._gate(engine, valve.input) for valve in self.netlist.valves if valve.input]
        sources = [self.signals[str(source.input)] for source in self.netlist.sources]
        starts = [self.signals[f"{state.name}.start"] for state in self.netlist.states]
        outputs = engine.network(self.netlist, gates, sources, starts)
        self.signals.update(zip(self.output_ports(), outputs, strict=True))

    def _gate(self, engine: Engine, name: str) -> Signal:
        if (signal := self.signals[name]) is None:
            return negate(self.signals[name.removesuffix(_LOWER)] > 0.5)
        engine.check(
            either(signal <= 0, signal >= 1),
            f"the gate '{name}' lies between 0 and 1\nA gate is off or on. Put a PWM block between "
            "a duty and the gate. To delay a gate, use the PWM's 'phase' or 'dead_time'.",
        )
        return signal > 0.5

    def _check_nodes(self) -> None:
        joined = defaultdict(list)
        for name, element in self.elements.items():
            for node in element.nodes:
                joined[node].append(name)
        for node, names in joined.items():
            if len(names) == 1 and node != "0":
                with self.elements[names[0]].blamed(names[0]):
                    others = suggestion(node, [other for other in joined if other != node])
                    raise InputError(
                        f"its node '{node}' dangles: no other element is joined to it",
                        f"{others} To leave it open, join it to a CurrentSource of 0 A.",
                        key="nodes",
                    )


class PWM(_Continuous):
    """1 while u is above a carrier that runs from 0 to 1, else 0. Its edges are located.

    For the other switch of a leg, use a second one that is `inverted`, with the same `dead_time`.
    """

    frequency = Parameter("Hz", "Of the carrier", above=0)
    carrier = Choice(("sawtooth", "triangle"), "Its shape; it starts at 0", default="sawtooth")
    phase = Parameter("rad", "By how much the carrier lags, for interleaving", default=0.0)
    sampling = Choice(
        ("natural", "regular"),
        "Whether u counts at all times, or is held from each start of the carrier",
        default="natural",
    )
    inverted = Flag("Whether it is 1 while u is not above the carrier", default=False)
    dead_time = Parameter("s", "By how much each rise is put off", default=0.0, at_least=0)
    u = Input("", "The duty, 0 to 1")
    y = Output("")

    def prepare(self, setup: Setup) -> None:
        if self.dead_time * self.frequency >= 0.5:
            raise InputError(
                f"a dead time of {format_quantity(self.dead_time, 's')} is half the carrier's "
                "cycle or more",
                "Shorten it. A bare number is in seconds.",
                key="dead_time",
            )

    def equations(self, engine: Engine) -> None:
        steps = engine.count + engine.fraction
        cycles = steps * (self.frequency * engine.step) - self.phase / math.tau
        if self.carrier == "sawtooth":
            cycle = floor(cycles)
            carrier = cycles - cycle
        else:
            half = floor(2 * cycles)
            cycle = floor(half * 0.5)
            carrier = where(half > 2 * cycle, (half + 1) - 2 * cycles, 2 * cycles - half)
        duty = self.u if self.sampling == "natural" else self._sampled(engine, cycle)
        engine.limit(
            either(duty < 0, duty > 1),
            "given a duty outside 0 to 1",
            remedy="Half is 0.5, and a modulation index m is the duty (1 + m) / 2.",
        )
        is_on = either(duty >= 1, both(duty > 0, duty > carrier))
        if self.inverted:
            is_on = negate(is_on)
        if self.dead_time:
            since = engine.mode(where(is_on, -_NEVER, _NEVER), name="since")
            engine.update(since, where(is_on, where(since == _NEVER, steps, since), _NEVER))
            is_on = both(is_on, steps >= since + self.dead_time / engine.step)
        self.y = engine.locate(is_on)

    def _sampled(self, engine: Engine, cycle: Signal) -> Signal:
        duty, sampled_in = engine.mode(self.u, name="duty"), engine.mode(cycle, name="cycle")
        engine.update(duty, where(cycle == sampled_in, duty, self.u))
        engine.update(sampled_in, cycle)
        return duty
