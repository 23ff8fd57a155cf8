"""Clebsch-Gordan coefficients and rotation matrices, with the Condon-Shortley phase."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kasner._files import Reals
from kasner.errors import KasnerError

Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]


def _stretched(first: Integers, second: Integers, degree: Integers, order: Integers) -> Reals:
    """Give <first, first; second, order - first | degree, order>, which has a closed form."""
    total = first + second + degree
    ln = np.array([math.lgamma(n + 1) for n in range(2 * int(total.max()) + 2)])
    above = ln[2 * first] + ln[total - 2 * first] + ln[first + second - order] + ln[degree + order]
    below = ln[total - 2 * degree] + ln[total - 2 * second] + ln[total + 1]
    below += ln[second - first + order] + ln[degree - order]
    return np.asarray(np.sqrt(2 * degree + 1) * np.exp((above - below) / 2))


def clebsch_gordan(ell: int, other: Integers, degree: Integers, order: Integers) -> Reals:
    """Give <l, m; l', M - m | L, M> as [l + m, i], for arrays l' >= l, L and 0 <= M <= L.

    They form an eigenvector of J^2, which is tridiagonal in m. They decay towards both ends, so
    the recurrence runs inwards from each end to the mean of m, which is the stable direction.
    """
    casimir = degree * (degree + 1)
    other_casimir = other * (other + 1)
    m = np.arange(-ell, ell + 1)[:, None]
    rest = order - m
    diagonal = casimir - ell * (ell + 1) - other_casimir - 2.0 * m * rest
    # Between m and m + 1.
    link = np.sqrt((ell - m) * (ell + m + 1.0) * np.maximum(other_casimir - rest * (rest - 1), 0))
    inverse_link = np.divide(1, link, out=np.zeros_like(link), where=link > 0)

    lowest = np.maximum(-ell, order - other)
    mean = order * (casimir + ell * (ell + 1) - other_casimir) / (2 * np.maximum(casimir, 1))
    upper = m >= mean

    from_top = np.zeros((2 * ell + 2, order.size))
    from_top[2 * ell] = _stretched(np.full_like(other, ell), other, degree, order)
    for i in range(2 * ell, 0, -1):
        step = diagonal[i] * from_top[i] - link[i] * from_top[i + 1]
        from_top[i - 1] = upper[i - 1] * step * inverse_link[i - 1]

    own_end = lowest == -ell
    from_bottom = np.zeros_like(from_top)
    from_bottom[lowest + ell, np.arange(order.size)] = (-1.0) ** (
        ell + other - degree
    ) * _stretched(
        np.where(own_end, ell, other),
        np.where(own_end, other, ell),
        degree,
        np.where(own_end, -order, order),
    )
    for i in range(2 * ell):
        step = diagonal[i] * from_bottom[i] - link[i - 1] * from_bottom[i - 1]
        from_bottom[i + 1] += ~upper[i + 1] * step * inverse_link[i]
    return np.where(upper, from_top[:-1], from_bottom[:-1])


def rotation_matrix(ell: int, angles: Sequence[float]) -> Complexes:
    """Give Wigner's D[l + m, l + m'] of the rotation Rz(alpha) Ry(beta) Rz(gamma) of a pattern."""
    if len(angles) != 3 or not np.all(np.isfinite(angles)):
        raise KasnerError(f"a rotation is three finite Euler angles, not {angles}")
    alpha, beta, gamma = angles
    m = np.arange(-ell, ell + 1)
    raising = np.diag(np.sqrt((ell - m[:-1]) * (ell + m[:-1] + 1.0)), -1)
    _, vectors = np.linalg.eigh((raising - raising.T) / 2j)  # of J_y, whose eigenvalues are m
    tilt = (vectors * np.exp(-1j * beta * m)) @ vectors.conj().T
    return np.asarray(np.exp(-1j * alpha * m)[:, None] * tilt * np.exp(-1j * gamma * m))
