"""Linear systems"""

from collections.abc import Sequence

import numpy as np

from blocks import (
    ANY,
    Block,
    Engine,
    Input,
    InputError,
    Inputs,
    Matrix,
    Numbers,
    Output,
    Parameter,
    Sampled,
    Setup,
    optional,
)
from blocks.library._integrating import Integrating
from blocks.library.arithmetic import dot
from blocks.ports import numbered
from models.maths import Signal, both, clip
from models.tuning import zero_order_hold

MOST_STATES = 200


class Integrator(Integrating):
    """dy/dt = u. At a limit it stops, and leaves as soon as u turns. Forward Euler if sampled."""

    initial = Parameter(ANY, "The output at time 0", default=0.0, like="u*s")
    u = Input()
    y = Output(like="initial")

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        self.check_within(self.initial)

    def equations(self, engine: Engine) -> None:
        self.check_inputs(engine)
        lower, upper = self.bounds
        self.y = integral = engine.state(self.initial, lower=self.lower, upper=self.upper)
        if self.has_moving_limits:
            self.y = clip(integral, lower, upper)
            engine.update(integral, self.y)
        slope = self.unless_held(self.u)
        engine.derivative(integral, slope)
        self.restart_integral(engine, integral, self.initial)
        if lower is not None:
            self.report(engine, "lower", both(self.y <= lower, slope < 0))
        if upper is not None:
            self.report(engine, "upper", both(self.y >= upper, slope > 0))


class StateSpace(Block):
    """dx/dt = A x + B u and y = C x + D u. With a period, the exact response to the held input.

    Several inputs are `u1`, `u2`, ... or the vector `u`, and likewise the outputs.
    """

    A = Matrix(ANY, "States by states")
    B = Matrix(ANY, "States by inputs")
    C = Matrix(ANY, "Outputs by states")
    D = optional(Matrix(ANY, "Outputs by inputs; zero if left out"))
    initial = optional(Numbers(ANY, "The states at time 0; zero if left out"))
    u = Inputs(lambda block: block.b.shape[1])

    def prepare(self, setup: Setup) -> None:
        self.a, self.b, self.c = np.array(self.A), np.array(self.B), np.array(self.C)
        size = len(self.a)
        if self.b.shape == (1, size):  # a flat list is a column
            self.b = self.b.T
        inputs, outputs = self.b.shape[1], len(self.c)
        self.d = np.zeros((outputs, inputs)) if self.D in (None, ((0,),)) else np.array(self.D)
        self.x0 = self.initial or (0.0,) * size
        shapes = {
            "A": (self.a.shape, (size, size)),
            "B": (self.b.shape, (size, inputs)),
            "C": (self.c.shape, (outputs, size)),
            "D": (self.d.shape, (outputs, inputs)),
            "initial": ((1, len(self.x0)), (1, size)),
        }
        for key, (shape, needed) in shapes.items():
            if shape != needed:
                raise InputError(
                    f"{key} is {shape[0]} by {shape[1]}, but must be {needed[0]} by {needed[1]}",
                    "Give each matrix as a list of rows.",
                    key=key,
                )

    def output_ports(self) -> dict[str, Output]:
        return {name: Output() for name in numbered("y", len(self.c))}

    def vector_ports(self) -> dict[str, list[str]]:
        sizes = {"u": self.b.shape[1], "y": len(self.c)}
        return {name: numbered(name, size) for name, size in sizes.items() if size > 1}

    def equations(self, engine: Engine) -> None:
        outputs = _state_space(engine, self.a, self.b, self.c, self.d, self.u, self.x0)
        self.signals.update(zip(self.output_ports(), outputs, strict=True))


class _Fraction(Block):
    numerator = Numbers(ANY, "Coefficients, the highest power first")
    denominator = Numbers(ANY, "Coefficients, the highest power first")
    initial = Parameter(ANY, "The output at which it rests before time 0", default=0.0, like="y")
    u = Input()
    y = Output()

    def prepare(self, setup: Setup) -> None:
        top, bottom = (np.trim_zeros(np.array(p), "f") for p in (self.numerator, self.denominator))
        if not 0 < len(bottom) <= MOST_STATES + 1:
            raise InputError(
                f"the denominator must be non-zero, and of degree {MOST_STATES} at most",
                "Check its coefficients.",
                key="denominator",
            )
        if len(top) > len(bottom):
            raise InputError(
                "the numerator's degree is above the denominator's, which would need the future",
                "Add a fast pole to the denominator.",
                key="numerator",
            )
        self.top = np.pad(top, (len(bottom) - len(top), 0)) / bottom[0]
        self.bottom = bottom / bottom[0]

    def resting_input(self, at: float) -> float:
        """The steady input that keeps the output at `initial`. A steady s or z is `at`."""
        top, bottom = (float(np.polyval(p, at)) for p in (self.top, self.bottom))
        if not self.initial or not bottom:
            return 0.0
        if abs(top) <= 1e-14 * np.polyval(np.abs(self.top), at):
            raise InputError(
                "its gain for a steady input is 0, so it can only rest at an output of 0",
                "Leave 'initial' out, or use a StateSpace, which takes each state's value.",
                key="initial",
            )
        return self.initial * bottom / top


class TransferFunction(_Fraction):
    """A ratio of polynomials in s. With a period, exact for the held input."""

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        u = self.resting_input(0.0)
        self.x0 = (self.bottom * self.initial - self.top * u)[:-1] + 0.0

    def equations(self, engine: Engine) -> None:
        size, direct = len(self.bottom) - 1, self.top[0]
        a = np.eye(size, k=1)
        a[:, :1] = -self.bottom[1:, None]
        b = (self.top[1:] - direct * self.bottom[1:])[:, None]
        c, d = np.eye(1, size), np.array([[direct]])
        (self.y,) = _state_space(engine, a, b, c, d, [self.u], self.x0.tolist())


class DiscreteTransferFunction(Sampled, _Fraction):
    """A ratio of polynomials in z."""

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        u = self.resting_input(1.0)
        self.x0 = np.cumsum(self.bottom * self.initial - self.top * u)[:-1] + 0.0

    def equations(self, engine: Engine) -> None:
        top, bottom = self.top.tolist(), self.bottom.tolist()
        self.y = difference_equation(engine, top, bottom, self.u, self.x0.tolist())


def difference_equation(
    engine: Engine,
    top: Sequence[float],
    bottom: Sequence[float],
    u: Signal,
    initial: Sequence[float] = (),
) -> Signal:
    """A filter in transposed direct form II. The lists are equally long, and `bottom[0]` is 1."""
    memory = [*map(engine.state, initial or [0.0] * len(bottom[1:])), 0.0]
    y = top[0] * u + memory[0]
    for k in range(1, len(bottom)):
        engine.update(memory[k - 1], top[k] * u + memory[k] - bottom[k] * y)
    return y


def _state_space(
    engine: Engine,
    a: np.ndarray,
    b: np.ndarray,
    c: np.ndarray,
    d: np.ndarray,
    inputs: list[Signal],
    initial: Sequence[float],
) -> list[Signal]:
    if engine.sampled:
        a, b = zero_order_hold(a, b, engine.period)
    states = [engine.state(value, name=f"x{n}") for n, value in enumerate(initial, start=1)]
    advance = engine.update if engine.sampled else engine.derivative
    for state, row in zip(states, np.hstack([a, b]).tolist(), strict=True):
        advance(state, dot(row, states + inputs))
    return [dot(row, states + inputs) for row in np.hstack([c, d]).tolist()]
