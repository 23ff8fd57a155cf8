"""Choosing the few curves of a scan that a figure has room for."""

import warnings

import numpy as np
from numpy.typing import NDArray

from kasner._files import Reals
from kasner._style import COLOURS

_COLOURS = (*COLOURS, "0.6")


def _lines_through(values: Reals, row: int) -> list[NDArray[np.intp]]:
    """Give, for each key, the rows that differ from this one in that key alone."""
    differs = values != values[row]
    alone = differs.sum(axis=1) == 1
    return [np.flatnonzero(alone & column) for column in differs.T]


def _one_key_at_a_time(values: Reals, count: int) -> list[int]:
    """Choose a row, then rows that differ from it in one key, evenly along each key."""
    # Points without results leave holes, so not every row has neighbours along every key.
    first, lines = 0, _lines_through(values, 0)
    varying = np.count_nonzero(np.ptp(values, axis=0))
    for row in range(1, len(values)):
        reach = sum(line.size > 0 for line in lines)
        if reach == varying:
            break
        candidate = _lines_through(values, row)
        if sum(line.size > 0 for line in candidate) > reach:
            first, lines = row, candidate
    turns = [key for turn in range(count) for key, line in enumerate(lines) if turn < line.size]
    chosen = [first]
    for key, line in enumerate(lines):
        places = np.linspace(line.size - 1, -1, turns[: count - 1].count(key), endpoint=False)
        chosen += line[places[::-1].round().astype(int)].tolist()
    return chosen


def coloured_rows(values: Reals) -> list[tuple[int, str]]:
    """Choose as many rows of [curve, key] as can be told apart, and give each a colour.

    Rows at even steps through a grid would change several keys together, and hide which one acts.
    """
    chosen = list(range(len(values)))
    if len(values) > len(_COLOURS):
        ascending = np.lexsort(values.T[::-1])
        chosen = ascending[_one_key_at_a_time(values[ascending], len(_COLOURS))].tolist()
        how = (
            "evenly chosen" if values.shape[1] == 1 else "each differing from the first in one key"
        )
        warnings.warn(f"drawing {len(chosen)} of {len(values)} curves, {how}", stacklevel=1)
    return list(zip(chosen, _COLOURS, strict=False))
