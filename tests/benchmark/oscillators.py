"""The modes of isotropic inflation as x'' + 2 gamma x' + omega^2 x = 0, for general solvers.

Time is N = ln a, and x is the curvature perturbation or a tensor amplitude. Only the stretch from
k = 100 aH to k = aH / 3000 is posed: an adiabatic state of second order covers what comes before,
and x is frozen afterwards, each to about 1e-7.
"""

from dataclasses import dataclass

import numpy as np
from harness import Array
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

DEPTH_AT_START = 100
DEPTH_AT_END = 1 / 3000


@dataclass(frozen=True)
class Model:
    """V = m^2 phi^2 / 2 in reduced Planck units, from slow roll at `phi`."""

    mass: float
    phi: float
    pivot_k: float
    pivot_phi: float


@dataclass(frozen=True)
class Oscillator:
    """One field of one mode, scaled so that its spectrum is |x|^2 at the end."""

    log_omega: CubicSpline
    gamma: CubicSpline
    start: float
    end: float
    value: complex
    slope: complex


class Inflation:
    """The background on an even grid in N."""

    def __init__(self, model: Model) -> None:
        """Solve it, to a few e-folds before the end of inflation."""

        def slopes(_: float, state: Array) -> list[float]:
            phi, rate = state
            return [rate, -(3 - rate**2 / 2) * (rate + 2 / phi)]

        self.efolds = np.arange(0, model.phi**2 / 4 - 5, 0.01)
        span, start = self.efolds[[0, -1]], [model.phi, -2 / model.phi]
        phi, rate = solve_ivp(slopes, span, start, "DOP853", self.efolds, rtol=1e-13, atol=1e-15).y
        self.epsilon = rate**2 / 2
        log_horizon = self.efolds + np.log(model.mass * phi / np.sqrt(6 - rate**2))  # ln(aH)
        self.log_horizon = CubicSpline(self.efolds, log_horizon)
        self.efolds_at = CubicSpline(log_horizon, self.efolds)
        at_pivot = CubicSpline(-phi, log_horizon)(-model.pivot_phi)
        self.wavenumber_scale = float(np.exp(at_pivot)) / model.pivot_k
        # ln z, where z x is the canonical variable, for the scalar and for both tensors together.
        self.log_pumps = [self.efolds + np.log(-rate), self.efolds - np.log(8) / 2]

    def oscillators(self, wavenumber: float) -> list[Oscillator]:
        """The scalar and the tensor problem for a wavenumber in 1/Mpc."""
        k = wavenumber * self.wavenumber_scale
        return [self._oscillator(k, CubicSpline(self.efolds, pump)) for pump in self.log_pumps]

    def _oscillator(self, k: float, log_pump: CubicSpline) -> Oscillator:
        start, end = self.efolds_at(np.log([k / DEPTH_AT_START, k / DEPTH_AT_END]))
        growth, horizon_growth = log_pump(start, 1), self.log_horizon(start, 1)
        mass_term = growth**2 + log_pump(start, 2) + horizon_growth * growth  # z''/z over (aH)^2
        frequency = np.sqrt(DEPTH_AT_START**2 - mass_term)  # over aH
        value = k * np.sqrt(DEPTH_AT_START / frequency) / (2 * np.pi * np.exp(log_pump(start)))
        log_slope = -1j * frequency + mass_term * horizon_growth / (2 * frequency**2) - growth
        return Oscillator(
            log_omega=CubicSpline(self.efolds, np.log(k) - self.log_horizon(self.efolds)),
            gamma=CubicSpline(self.efolds, (1 - self.epsilon) / 2 + log_pump(self.efolds, 1)),
            start=float(start),
            end=float(end),
            value=complex(value),
            slope=complex(value * log_slope),
        )
