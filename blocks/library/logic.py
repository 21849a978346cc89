"""Logic and switching"""

import functools
import operator

from blocks import (
    ANY,
    Block,
    Choice,
    Engine,
    Flag,
    Input,
    Inputs,
    Integer,
    Output,
    Parameter,
    Sampled,
    Setup,
    Text,
)
from blocks.library.arithmetic import MOST_INPUTS
from blocks.library.limits import check_order
from models.maths import both, either, negate, where

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_GATES = {"and": both, "or": either, "xor": operator.ne}


class Compare(Block):
    """1 where the comparison of u1 with u2 holds, else 0."""

    operator = Choice(tuple(_COMPARISONS), "The comparison, in quotes")
    u = Inputs(lambda block: 2, like="u1")
    y = Output("")

    def equations(self, engine: Engine) -> None:
        self.y = _COMPARISONS[self.operator](*self.u)


class Logic(Block):
    """A gate. Any input other than 0 is true; the output is 1 or 0."""

    operator = Choice(("and", "or", "xor", "nand", "nor", "not"), "The gate")
    inputs = Integer(
        "How many inputs it has; `not` has one", default=2, at_least=2, at_most=MOST_INPUTS
    )
    u = Inputs(lambda block: 1 if block.operator == "not" else block.inputs)
    y = Output("")

    def equations(self, engine: Engine) -> None:
        gate = _GATES.get(self.operator.removeprefix("n"), both)
        result = functools.reduce(gate, [u != 0 for u in self.u])
        self.y = negate(result) if self.operator.startswith("n") else result


class Switch(Block):
    """u1 while `control` is above the threshold, else u2."""

    threshold = Parameter(ANY, "What `control` must exceed", default=0.0, like="control")
    u = Inputs(lambda block: 2)
    control = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = where(self.control > self.threshold, *self.u)


class Relay(Sampled):
    """Hysteresis: turns on when u reaches `upper`, and off when it falls to `lower`."""

    follows_events = True

    lower = Parameter(ANY, "Where it turns off", like="u")
    upper = Parameter(ANY, "Where it turns on", like="u")
    on = Parameter(ANY, "The output when on", default=1.0)
    off = Parameter(ANY, "The output when off", default=0.0, like="on")
    starts_on = Flag("Whether it is on before time 0", default=False)
    u = Input()
    y = Output(like="on")

    def prepare(self, setup: Setup) -> None:
        check_order(self.lower, self.upper)

    def equations(self, engine: Engine) -> None:
        was_on = engine.mode(float(self.starts_on), name="state")
        is_on = either(self.u >= self.upper, both(was_on, self.u > self.lower))
        engine.update(was_on, is_on)
        self.y = where(is_on, self.on, self.off)


class Assertion(Block):
    """Stops the run, with the time and a message, when u is 0."""

    message = Text("What to say", default="its input is false")
    u = Input()

    def equations(self, engine: Engine) -> None:
        engine.check(self.u != 0, self.message)


class Stop(Block):
    """Ends the run, with its last row and its metrics, once u is not 0."""

    u = Input()

    def equations(self, engine: Engine) -> None:
        engine.stop(self.u != 0)
