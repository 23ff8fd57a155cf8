"""The unreduced linear Einstein and Klein-Gordon equations on Bianchi I, in synchronous gauge.

Nothing here knows the potentials. Components are orthonormal and along the principal axes, with
K = diag(H_i) and p_i = k_i / a_i. A perturbation is 14 numbers: the symmetric matrices
x = delta h_ij / (a_i a_j) and s = (dx/dt) / 2, then delta phi and its rate. The perturbation of
the extrinsic curvature is s + [K, x] / 2.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

ROWS, COLUMNS = np.triu_indices(3)
EVERY_PERTURBATION = np.eye(14)


@dataclass
class Model:
    kappa: float
    potential: Callable  # phi -> V, V', V''
    phi: float
    phi_dot: float
    shear: list
    efolds: float | None  # None: to the end of inflation


def symmetric(entries):
    matrices = np.zeros((len(entries), 3, 3), dtype=entries.dtype)
    matrices[:, ROWS, COLUMNS] = matrices[:, COLUMNS, ROWS] = entries
    return matrices


def unpack(perturbations):
    x, s = symmetric(perturbations[:, :6]), symmetric(perturbations[:, 6:12])
    return x, s, perturbations[:, 12], perturbations[:, 13]


def trace(matrices):
    return np.trace(matrices, axis1=1, axis2=2)


class Moment:
    """The background at one time, from the state (phi, phi_dot, ln a_i, e1) with ln a_i(0) = 0.

    `k` is the physical wavevector at the start. The methods act on a row for each perturbation.
    """

    def __init__(self, model, state, k):
        self.kappa = model.kappa
        self.phi_dot = state[1]
        value, self.slope, self.curvature = model.potential(state[0])
        self.a = np.exp(state[2:5].mean())
        self.shear = np.array(model.shear) / self.a**3
        shear_squared = self.shear @ self.shear
        self.hubble = np.sqrt(self.kappa * (self.phi_dot**2 / 2 + value) / 3 + shear_squared / 6)
        self.epsilon = (self.kappa * self.phi_dot**2 + shear_squared) / (2 * self.hubble**2)
        self.rates = self.hubble + self.shear
        self.p = k * np.exp(-state[2:5])
        self.n = self.p / np.sqrt(self.p @ self.p)
        self.e1 = state[5:8]

    def background_rate(self):
        acceleration = -3 * self.hubble * self.phi_dot - self.slope
        transport = (self.e1 * self.shear) @ self.n * self.n
        return np.concatenate([[self.phi_dot, acceleration], self.rates, transport])

    def ricci(self, x):
        p = self.p
        mixed = (x @ p)[:, :, None] * p
        return (
            p @ p * x + trace(x)[:, None, None] * np.outer(p, p) - mixed - mixed.swapaxes(1, 2)
        ) / 2

    def perturbation_rate(self, perturbations):
        x, s, field, field_rate = unpack(perturbations)
        s_rate = (
            np.subtract.outer(self.rates, self.rates) ** 2 * x / 2
            - 3 * self.hubble * s
            - trace(s)[:, None, None] * np.diag(self.rates)
            - self.ricci(x)
            + self.kappa * self.slope * field[:, None, None] * np.eye(3)
        )
        acceleration = (
            -3 * self.hubble * field_rate
            - trace(s) * self.phi_dot
            - (self.p @ self.p + self.curvature) * field
        )
        return np.column_stack(
            [2 * s[:, ROWS, COLUMNS], s_rate[:, ROWS, COLUMNS], field_rate, acceleration]
        )

    def constraints(self, perturbations):
        x, s, field, field_rate = unpack(perturbations)
        energy = (
            trace(self.ricci(x)) / 2
            + 3 * self.hubble * trace(s)
            - trace(s * self.rates)
            - self.kappa * (self.phi_dot * field_rate + self.slope * field)
        )
        extrinsic = s + np.subtract.outer(self.rates, self.rates) * x / 2
        along_p = trace(x * self.rates) / 2 + trace(s) + self.kappa * self.phi_dot * field
        momentum = self.p @ extrinsic + np.outer(trace(x), self.rates * self.p) / 2
        return np.column_stack([energy, momentum - np.outer(along_p, self.p)])

    def invariants(self, perturbations):
        """Gamma: delta phi and the waves, on the slices that leave transverse areas unperturbed."""
        x, _, field, _ = unpack(perturbations)
        across = np.array([self.e1, np.cross(self.n, self.e1)])
        x = across @ x @ across.T
        expansion = across * self.rates @ across.T
        delay = trace(x) / (2 * np.trace(expansion))
        x = x - 2 * delay[:, None, None] * expansion
        return np.column_stack(
            [
                np.sqrt(4 * self.kappa) * (field - self.phi_dot * delay),
                (x[:, 0, 0] - x[:, 1, 1]) / np.sqrt(2),
                np.sqrt(2) * x[:, 0, 1],
            ]
        )


def invariants_and_rates(model, state, k):
    """The matrix that takes a perturbation to Gamma and dGamma/dt, the latter by a complex step."""
    now = Moment(model, state, k)
    step = 1e-30 / now.hubble
    later = Moment(model, state + 1j * step * now.background_rate(), k)
    moved = EVERY_PERTURBATION + 1j * step * now.perturbation_rate(EVERY_PERTURBATION)
    values = later.invariants(moved)
    return np.hstack([values.real, values.imag / step])


def integrate(rate, span, start, **options):
    solution = solve_ivp(rate, span, start, method="DOP853", rtol=1e-12, atol=1e-15, **options)
    assert solution.success
    return solution


def background_rate(model, k):
    """d(state)/dN."""

    def rate(_, state):
        now = Moment(model, state, k)
        return now.background_rate() / now.hubble

    return rate


def initial_conditions(model, k_end):
    """The e-folds, the wavevector and the state from which the frame ends as (theta, phi)."""
    state = np.array([model.phi, model.phi_dot, 0, 0, 0, 0, 0, 0], dtype=float)

    def inflation_ends(_, state):
        return Moment(model, state, k_end).epsilon - 1

    inflation_ends.terminal, inflation_ends.direction = model.efolds is None, 1
    run = integrate(
        background_rate(model, k_end), (0, model.efolds or 100), state, events=inflation_ends
    )
    efolds, end = run.t[-1], run.y[:, -1].copy()
    k = k_end * np.exp(end[2:5] - efolds)  # so that a_1 = a_2 = a_3 at the end

    # The attractor forbids integrating phi backwards, so the frame is carried forwards instead,
    # once from each of two starting vectors. The transport is linear.
    theta, phi = np.arccos(k_end[2] / np.linalg.norm(k_end)), np.arctan2(k_end[1], k_end[0])
    target = [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)]
    for across in np.linalg.svd([k])[2][1:]:
        start = np.concatenate([state[:5], across])
        carried = integrate(background_rate(model, k), (0, efolds), start).y[5:, -1]
        state[5:] += carried @ target * across
    return efolds, k, state


@dataclass
class Result:
    gamma: np.ndarray  # [field, solution]
    pi: np.ndarray
    power: np.ndarray
    constraint_violation: float


def evolve(model, k_end):
    """The instantaneous vacuum of the wavevector that an observer at the end calls `k_end`."""
    k_end = np.array(k_end, dtype=float)
    efolds, k, state = initial_conditions(model, k_end)
    first = Moment(model, state, k)
    wavenumber = np.linalg.norm(k)

    # Four conditions use up the freedom that synchronous gauge leaves: a flat first slice.
    x = unpack(EVERY_PERTURBATION)[0]
    conditions = [invariants_and_rates(model, state, k), first.constraints(EVERY_PERTURBATION)]
    conditions += [x @ first.n, trace(x)]
    start = np.linalg.inv(np.column_stack(conditions))[:6]

    def rate(_, y):
        now = Moment(model, y[:8], k)
        change = now.perturbation_rate(y[8:].reshape(6, 14))
        return np.concatenate([now.background_rate(), change.ravel()]) / now.hubble

    end = integrate(rate, (0, efolds), np.concatenate([state, start.ravel()])).y[:, -1]
    last, perturbations = Moment(model, end[:8], k), end[8:].reshape(6, 14)
    real = (perturbations @ invariants_and_rates(model, end[:8], k)).T
    solutions = (real[:, :3] - 1j * wavenumber * real[:, 3:]) * np.sqrt(
        2 * model.kappa / wavenumber
    )

    gamma = solutions[:3]
    fields = gamma * [[last.hubble / (np.sqrt(4 * model.kappa) * last.phi_dot)], [1], [1]]
    terms = abs(perturbations) @ abs(last.constraints(EVERY_PERTURBATION))
    return Result(
        gamma=gamma,
        pi=solutions[3:] * last.a**3 / (4 * model.kappa),
        power=np.linalg.norm(k_end) ** 3 / (2 * np.pi**2) * (fields @ fields.conj().T).real,
        constraint_violation=abs(last.constraints(perturbations)).max() / terms.max(),
    )
