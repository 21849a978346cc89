"""Stores described by their energy alone. Power is positive on discharge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.chunks import Array
from models.maths import Signal, both, clip, where

_FAR = 1e9
"""Times a table's last load: no run gets there."""


class Conversion(NamedTuple):
    """Sizes of power at the terminals, and what the cells then give or take; linear in between."""

    terminals: Array
    discharge: Array
    charge: Array


def conversion(powers: Sequence[float], efficiencies: Sequence[float], cells: float) -> Conversion:
    """A converter with `efficiencies` at `powers`, before `cells` of that one-way efficiency.

    Below the first point and beyond the last, the efficiency is that point's.
    """
    terminals = np.array([0.0, *powers, _FAR * powers[-1]])
    efficiency = cells * np.array([1.0, *efficiencies, efficiencies[-1]])
    return Conversion(terminals, terminals / efficiency, terminals * efficiency)


def share_between_two(
    energy: Signal, giver: Signal, taker: Signal, capacity: float
) -> tuple[Signal, Signal, Signal]:
    """Add `energy` to the taker or, if negative, draw it from the giver, each of `capacity`.

    What that one cannot manage falls to the other, and they swap roles. Returns the energies of
    the former giver and taker, and whether they swap.
    """
    is_charging = energy > 0
    active, idle = where(is_charging, taker, giver), where(is_charging, giver, taker)
    new_active = clip(active + energy, 0.0, capacity)
    rest = active + energy - new_active
    new_idle = clip(idle + rest, 0.0, capacity)
    return (
        where(is_charging, new_idle, new_active),
        where(is_charging, new_active, new_idle),
        both(rest != 0, new_idle != idle),
    )
