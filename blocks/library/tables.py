"""Limits and tables"""

from itertools import pairwise

import numpy as np

from blocks import (
    ANY,
    Block,
    Difference,
    Engine,
    Input,
    InputError,
    Matrix,
    Numbers,
    Output,
    Setup,
)
from models.maths import absolute, floor, minimum, sign


class Quantizer(Block):
    """The multiple of `interval` that is nearest to u. A tie goes away from zero."""

    interval = Difference(ANY, "The distance between two levels", above=0, like="u")
    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        level = sign(self.u) * floor(absolute(self.u) / self.interval + 0.5)
        self.y = self.interval * level


class LookupTable2D(Block):
    """Bilinear interpolation in a table; level beyond its edges."""

    rows = Numbers(ANY, "The value of `row` for each row, rising", like="row")
    columns = Numbers(ANY, "The value of `column` for each column, rising", like="column")
    outputs = Matrix(ANY, "The table, as a list of rows")
    row = Input(meaning="Chooses among the rows")
    column = Input(meaning="Chooses among the columns")
    y = Output(like="outputs")

    def prepare(self, setup: Setup) -> None:
        for key, points in (("rows", self.rows), ("columns", self.columns)):
            if any(a >= b for a, b in pairwise(points)):
                raise InputError(f"the {key} do not rise", "Sort them; drop repeats.", key=key)
        (height, width), needed = np.shape(self.outputs), (len(self.rows), len(self.columns))
        if (height, width) != needed:
            raise InputError(
                f"the table is {height} by {width}, but 'rows' and 'columns' make it "
                f"{needed[0]} by {needed[1]}",
                "Give a list for each of 'rows', with a number for each of 'columns'.",
                key="outputs",
            )

    def equations(self, engine: Engine) -> None:
        table = np.array(self.outputs)
        height, width = table.shape
        down = engine.lookup(self.row, self.rows, np.arange(height))
        across = engine.lookup(self.column, self.columns, np.arange(width))
        # With the rows laid end to end, one look-up interpolates along any of them.
        first, places = minimum(floor(down), max(height - 2, 0)), np.arange(table.size)
        above, below = (
            engine.lookup(row * width + across, places, table.ravel()) for row in (first, first + 1)
        )
        self.y = above + (down - first) * (below - above)
