"""The small parts of a run, which are read whole."""

from dataclasses import dataclass, fields
from enum import IntEnum, IntFlag
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from kasner._files import Reals


class Status(IntEnum):
    """The values of `Run.status`."""

    GOOD = 0
    AMBIGUOUS_VACUUM = 1
    FAILED = 2
    NOT_DONE = 255


@dataclass(frozen=True)
class Background:
    """The Bianchi I history, from the start to the end, in the run's Planck units."""

    time: Reals
    """Cosmic time, which is zero at the start, or at the bounce if there is one."""
    efolds: Reals
    """ln a, which is zero at the same moment. Before a bounce it falls."""
    phi: Reals
    phi_dot: Reals
    hubble: Reals
    """The mean Hubble rate H."""
    constraint_residual: Reals
    """The relative error of Friedmann's equation."""
    scale_factors: Reals
    """[moment, axis]: the a_i, which are equal at the end."""
    shear: Reals
    """[moment, axis]: H_i - H."""
    density: Reals | None = None
    """The energy density of the field. Files of version 1.0 do not have it."""

    @classmethod
    def read(cls, group: Any) -> Self:
        """Read the group /background."""
        return cls(**{part.name: group[part.name][:] for part in fields(cls) if part.name in group})


@dataclass(frozen=True)
class History:
    """One mode over time. `gamma` and `pi` are [moment, field, solution], and NaN if unsolved."""

    k: Reals
    efolds: Reals
    time: Reals
    gamma: NDArray[np.complex128]
    pi: NDArray[np.complex128]


class Estimate(NamedTuple):
    """A result and its error. NaN where there is none."""

    value: float
    error: float


class Caveat(IntFlag):
    """Why headline results need care."""

    UNSOLVED = 1
    NO_CURVATURE = 2
    AMBIGUOUS_VACUUM = 4
    ROUGH_IN_K = 8
    ROUGH_IN_DIRECTION = 16
    NEAR_HORIZON = 32

    @property
    def names(self) -> list[str]:
        """Those that are set, in lower case."""
        return [str(caveat.name).lower() for caveat in self]


HEADLINE_NAMES = ("A_s", "n_s", "running", "A_t", "r", "n_t", "quadrupole", "g_star")


@dataclass(frozen=True)
class Headline:
    """The numbers that sum up a run. `headline["n_s"]` is one of them."""

    k: float
    at_pivot: bool
    """Otherwise k is the middle of the run's range."""
    quadrupole_axis: str | None
    """One of "x", "y" and "z"; None if the quadrupole is within its error of zero."""
    caveats: Caveat
    estimates: dict[str, Estimate]

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]


@dataclass(frozen=True)
class Anisotropy:
    """Where, in a run's range of k, the quadrupole g of the scalar spectrum is largest."""

    k: float
    quadrupole: Estimate
    """Its value there."""
    axis: str | None
    """Its axis, "x", "y" or "z"; None if it is within its error of zero."""
    quiet_above: float
    """From this k on, |g| is below 1%. NaN if it is not at the largest k."""
    ambiguous: bool
    """Whether the vacuum at `k` is ambiguous by a tenth of |g| or more."""
