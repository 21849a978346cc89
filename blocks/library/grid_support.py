"""Grid support"""

import math
from itertools import pairwise

from blocks import (
    Block,
    Choice,
    Derived,
    Engine,
    Input,
    InputError,
    Numbers,
    Output,
    Parameter,
    Setup,
    VectorOf,
)
from models.converters import THREE_PHASE_POWER
from models.maths import absolute, clip, maximum, minimum, sqrt

_LEAST_MAGNITUDE = 1e-3
"""A dead grid must not be divided by."""


class FrequencyWatt(Block):
    """Lowers a power while the frequency is high, and raises it while that is low.

    Beyond the deadband, y = u - rated x deviation / (droop x frequency).
    """

    rated = Parameter("W", "The plant's power", above=0)
    frequency = Parameter("Hz", "The nominal frequency", above=0)
    deadband = Parameter("Hz", "Either way", default=0.036, at_least=0)
    droop = Parameter(
        "%", "The change of frequency for all the rated power", default=0.05, above=0, at_most=1
    )
    lowest = Parameter("W", "It lowers no further; negative if a store can charge", default=0.0)
    u = Input("W", "The power at the nominal frequency")
    f = Input("Hz")
    available = Input("W", "The most that the plant can give; `rated` if unwired", optional=True)
    y = Output("W")

    def equations(self, engine: Engine) -> None:
        deviation = self.f - self.frequency
        beyond = deviation - clip(deviation, -self.deadband, self.deadband)
        wanted = self.u - self.rated / (self.droop * self.frequency) * beyond
        most = self.rated if self.available is None else minimum(self.available, self.rated)
        self.y = clip(wanted, minimum(self.lowest, self.u), most)


class VoltVar(Block):
    """The reactive power to feed in at a voltage: linear between points, and level beyond them."""

    rated = Parameter("VA", "The plant's apparent power", above=0)
    voltages = Numbers(
        "%", "Of the nominal voltage, rising", default=(0.92, 0.98, 1.02, 1.08), above=0, at_most=2
    )
    powers = Numbers(
        "%",
        "Of `rated`, at each voltage; positive raises the voltage",
        default=(0.44, 0.0, 0.0, -0.44),
        at_least=-1,
        at_most=1,
    )
    magnitude = Input("", "The voltage, as a share of the nominal one")
    y = Output("var")

    def prepare(self, setup: Setup) -> None:
        if len(self.voltages) != len(self.powers):
            raise InputError(
                f"there are {len(self.voltages)} voltages but {len(self.powers)} powers",
                "Give one power for each voltage.",
                key="powers" if "powers" in self.given else "voltages",
            )
        if any(a >= b for a, b in pairwise(self.voltages)):
            raise InputError("the voltages do not rise", "Sort them; drop repeats.", key="voltages")

    def equations(self, engine: Engine) -> None:
        self.y = self.rated * engine.lookup(self.magnitude, self.voltages, self.powers)


class CurrentReference(Block):
    """The currents that feed p and q into a three-phase grid, within the inverter's limit.

    They are peak values, in a frame with d on the voltage. In a sag it can add reactive current.
    """

    rated = Parameter("VA", "The inverter's apparent power", above=0)
    voltage = Parameter("V", "The nominal one: line to line, rms", above=0)
    largest = Parameter("%", "The current limit, of the rated current", default=1.0, above=0)
    priority = Choice(("reactive", "active"), "What the limit serves first", default="reactive")
    sag_gain = Parameter(
        "", "Rated currents to add per nominal voltage below `sag_below`", default=0.0, at_least=0
    )
    sag_below = Parameter("%", "Of the nominal voltage", default=0.9, above=0, at_most=1)
    phase_peak = Derived("V", "The nominal peak of a phase's voltage")
    rated_current = Derived("A", "The peak of a phase's current at the rated power")
    p = Input("W")
    q = Input("var", "Positive raises the voltage", default=0.0)
    magnitude = Input("", "The voltage, as a share of the nominal one")
    i_d, i_q = Output("A"), Output("A")
    y = VectorOf(i_d, i_q)

    def prepare(self, setup: Setup) -> None:
        self.phase_peak = self.voltage * math.sqrt(2 / 3)
        self.rated_current = self.rated / (THREE_PHASE_POWER * self.phase_peak)

    def equations(self, engine: Engine) -> None:
        per_watt = self.rated_current / (self.rated * maximum(self.magnitude, _LEAST_MAGNITUDE))
        support = self.sag_gain * self.rated_current * maximum(self.sag_below - self.magnitude, 0)
        wanted = {"active": self.p * per_watt, "reactive": -self.q * per_watt - support}
        most, (other,) = self.largest * self.rated_current, set(wanted) - {self.priority}
        first = clip(wanted[self.priority], -most, most)
        room = sqrt(maximum((most - first) * (most + first), 1e-18 * most**2))  # a finite slope
        allowed = {self.priority: first, other: clip(wanted[other], -room, room)}
        self.i_d, self.i_q = allowed["active"], allowed["reactive"]
        is_cut = maximum(absolute(wanted[self.priority]) - most, absolute(wanted[other]) - room) > 0
        engine.limit(is_cut, "at its current limit", key="largest")
