"""The signs that C_l cannot see, from the sky of single plane waves.

The expected skies use neither CAMB nor any harmonic expansion of the product. Temperature comes
from the two line-of-sight formulas, polarisation from Thomson scattering of that temperature after
reionisation, and the a_lm from healpy. That leaves out what happens around recombination, so it
holds to some percent, for waves far longer than the horizon then.
"""

import itertools

import healpy
import numpy as np
import pytest
from cmb_support import (
    angles,
    harmonic,
    isotropic_run,
    read_table,
    run_cmb,
    table_at,
    with_multipoles,
    write_table,
)
from scipy.integrate import solve_ivp

L_MAX = 4
NSIDE = 8
TABLE_K = read_table()["k"]
K = TABLE_K[np.searchsorted(TABLE_K, 4e-4)]
DIRECTION = np.array([2, 3, 6]) / 7
CURVATURE = 1.0
ALLOWED = 0.15  # a wrong sign gives 0.4 or more


def tangents(directions):
    theta, phi = angles(directions)
    along_theta = [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)]
    return np.stack(along_theta, -1), np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)


def polarisation_tensors(direction):
    e1, e2 = tangents(direction)
    plus, cross = np.outer(e1, e1) - np.outer(e2, e2), np.outer(e1, e2) + np.outer(e2, e1)
    return plus / np.sqrt(2), cross / np.sqrt(2)


def mirrored_waves():
    """One wave, with R and h_ij in step, and its images in the three mirrors."""
    strain = np.tensordot([1.0, -1.5], polarisation_tensors(DIRECTION), 1)
    for signs in itertools.product([1, -1], repeat=3):
        yield DIRECTION * signs, strain * np.outer(signs, signs)


def history():
    """From recombination on: eta, h / h(0), Phi / R, and the chance to scatter in each step."""
    hubble, matter, radiation = 0.6732 / 2997.9, 0.3158, 9.2e-5

    def rates(ln_a, state):
        _, h, h_rate, potential, potential_rate = state
        a = np.exp(ln_a)
        vacuum = (1 - matter) * a**4
        conformal_hubble = hubble * np.sqrt(radiation + matter * a + vacuum) / a
        vacuum_share = vacuum / (matter * a + vacuum)
        return [
            1 / conformal_hubble,
            h_rate / conformal_hubble,
            -2 * h_rate - K**2 * h / conformal_hubble,
            potential_rate,
            -(2.5 + 1.5 * vacuum_share) * potential_rate - 3 * vacuum_share * potential,
        ]

    a = np.linspace(1090**-0.5, 1, 400) ** 2
    start = [0, 1, 0, 3 / 5, 0]
    eta, h, _, potential, _ = solve_ivp(rates, (-20, 0), start, t_eval=np.log(a), rtol=1e-8).y
    scattering = (a > 1 / 8.7) * np.gradient(eta) / a**2
    return eta, h, potential, 0.0543 * scattering / scattering.sum()


def sky(direction, strain):
    """Complex maps of T, Q and U for the wave exp(i k . x), seen from the origin."""
    eta, h, potential, scattering = history()
    n = np.transpose(healpy.pix2vec(NSIDE, np.arange(healpy.nside2npix(NSIDE))))
    phase = np.exp(1j * K * np.outer(eta, n @ direction))

    # dT / T = R / 5 at recombination + int (2 Phi' - h_ij' n^i n^j / 2) d eta, for all times.
    sources = 2 * CURVATURE * np.gradient(potential)[:, None]
    sources = sources - np.outer(np.gradient(h), np.einsum("pi,ij,pj->p", n, strain, n)) / 2
    sources[0] += CURVATURE / 5
    temperature = phase * np.cumsum(sources / phase, axis=0)

    # Light that arrives along n' is scattered into the polarisation e in proportion to
    # 1 - (e . n')^2. Q and U refer to healpy's axes, the unit vectors of theta and phi.
    moments = 4 * np.pi / len(n) * np.einsum("tp,pi,pj->tij", temperature, n, n)
    seen = np.einsum("t,tp,tij->pij", scattering, phase[-1] / phase, moments)

    def intensity(e):
        return -3 / (16 * np.pi) * np.einsum("pi,pij,pj->p", e, seen, e)

    e1, e2 = tangents(n)
    q = intensity(e1) - intensity(e2)
    u = intensity((e1 + e2) / np.sqrt(2)) - intensity((e1 - e2) / np.sqrt(2))
    return np.array([temperature[-1], q, u])


def transform(maps):
    """The a_lm of real maps, in the order of the covariance."""
    top = 2 * NSIDE
    alm = healpy.map2alm(np.ascontiguousarray(maps), lmax=top, iter=3)
    return np.array(
        [
            value if m >= 0 else (-1) ** m * value.conjugate()
            for field in alm
            for ell in range(2, L_MAX + 1)
            for m in range(-ell, ell + 1)
            for value in [field[healpy.Alm.getidx(top, ell, abs(m))]]
        ]
    )


@pytest.fixture(scope="module")
def expected():
    skies = [sky(*wave) for wave in mirrored_waves()]
    alm = np.array([transform(maps.real) + 1j * transform(maps.imag) for maps in skies])
    return alm.T @ alm.conj() / (4 * np.pi)


@pytest.fixture(scope="module")
def waves(module_kasner):
    """A run whose spectra are delta functions on the directions of the waves."""

    def multipole(_k, spins, degree, order):
        total = 0
        for direction, strain in mirrored_waves():
            plus, cross = np.tensordot(polarisation_tensors(direction), strain)
            helicity = (plus + 1j * cross) / np.sqrt(2)
            x = {0: CURVATURE, 2: helicity, -2: helicity.conjugate()}
            y = harmonic(spins[0] - spins[1], degree, order, *angles(direction))
            total += x[spins[0]] * np.conj(x[spins[1]] * y)
        assert abs(total.imag) < 1e-10
        return total.real

    return with_multipoles(isotropic_run(module_kasner), module_kasner.folder / "w.h5", multipole)


def errors(kasner, waves, expected, flipped=()):
    """The largest error of a correlation coefficient in each block, as [X, Y]."""
    table = table_at([K])
    table |= {name: -table[name] for name in flipped}
    path = write_table(kasner.folder / "table.h5", table)
    actual = run_cmb(kasner, waves, "--l-max", L_MAX, "--transfer", path).covariance(L_MAX)
    # One wave leaves some a_lm near zero, so the scale is the largest variance of each field.
    size = len(actual) // 3
    scale = np.sqrt(np.diag(expected).real.reshape(3, size).max(axis=1))
    difference = np.abs(actual - expected).reshape(3, size, 3, size).max(axis=(1, 3))
    return difference / np.outer(scale, scale)


def test_every_block_matches_the_sky_of_plane_waves(kasner, waves, expected):
    assert errors(kasner, waves, expected).max() < ALLOWED


@pytest.mark.parametrize(
    ("flipped", "block"),
    [
        (["scalar/T", "scalar/E"], "TT"),
        (["scalar/E"], "EE"),
        (["tensor/E"], "EE"),
        (["tensor/B"], "TB"),
        (["tensor/B"], "EB"),
        (["scalar/E", "tensor/E", "tensor/B"], "TE"),
    ],
)
def test_that_comparison_sees_each_sign(kasner, waves, expected, flipped, block):
    x, y = ("TEB".index(field) for field in block)
    assert errors(kasner, waves, expected, flipped)[x, y] > 2 * ALLOWED
