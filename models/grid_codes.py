"""Ramp limits of grid codes, as Martins et al. (Energies 12, 1342, 2019, section 1) quote them."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class GridCode:
    """The steepest rise and fall allowed over `window` seconds.

    They are in W/s or, if `relative`, in rated powers per second.
    """

    up: float
    down: float
    relative: bool = False
    window: float = 60.0


GRID_CODES = {
    "puerto_rico": GridCode(up=0.1 / 60, down=0.1 / 60, relative=True),
    "germany": GridCode(up=0.1 / 60, down=0.1 / 60, relative=True),
    "hawaii": GridCode(up=2e6 / 60, down=2e6 / 60),
    "ireland": GridCode(up=30e6 / 60, down=math.inf),
    "denmark": GridCode(up=100e3, down=100e3, window=1.0),
}
