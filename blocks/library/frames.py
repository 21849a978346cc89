"""Three-phase transforms"""

from blocks import Block, Engine, Input, Output, VectorOf
from models import transforms


class Clarke(Block):
    """Three phases to alpha and beta, keeping the amplitude."""

    a, b, c = Input(), Input(like="a"), Input(like="a")
    alpha, beta = Output(like="a"), Output(like="a")
    u, y = VectorOf(a, b, c), VectorOf(alpha, beta)

    def equations(self, engine: Engine) -> None:
        self.alpha, self.beta = transforms.clarke(self.a, self.b, self.c)


class InverseClarke(Block):
    """Alpha and beta to three phases."""

    alpha, beta = Input(), Input(like="alpha")
    a, b, c = Output(like="alpha"), Output(like="alpha"), Output(like="alpha")
    u, y = VectorOf(alpha, beta), VectorOf(a, b, c)

    def equations(self, engine: Engine) -> None:
        self.a, self.b, self.c = transforms.inverse_clarke(self.alpha, self.beta)


class Park(Block):
    """Alpha and beta to a frame turned by `angle`. At angle 0, d is alpha."""

    alpha, beta, angle = Input(), Input(like="alpha"), Input("rad")
    d, q = Output(like="alpha"), Output(like="alpha")
    u, y = VectorOf(alpha, beta), VectorOf(d, q)

    def equations(self, engine: Engine) -> None:
        self.d, self.q = transforms.park(self.alpha, self.beta, self.angle)


class InversePark(Block):
    """D and q in a frame turned by `angle` to alpha and beta."""

    d, q, angle = Input(), Input(default=0.0, like="d"), Input("rad")
    alpha, beta = Output(like="d"), Output(like="d")
    u, y = VectorOf(d, q), VectorOf(alpha, beta)

    def equations(self, engine: Engine) -> None:
        self.alpha, self.beta = transforms.inverse_park(self.d, self.q, self.angle)
