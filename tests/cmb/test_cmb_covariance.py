"""The covariance against other programs, closed forms and a brute-force integral."""

import itertools

import h5py
import numpy as np
import pytest
from cmb_support import (
    AMBIGUOUS,
    ROOT,
    angles,
    cl_error,
    correlation_error,
    harmonic,
    isotropic_run,
    read_table,
    run_cmb,
    table_at,
    with_isotropic_spectra,
    with_multipoles,
    write_table,
)
from scipy.interpolate import CubicSpline

LOW_L = 4


@pytest.fixture(scope="module")
def isotropic(module_kasner):
    return isotropic_run(module_kasner)


@pytest.fixture(scope="module")
def sheared(module_kasner):
    return module_kasner.solve(AMBIGUOUS, name="sheared")


@pytest.fixture(scope="module")
def sheared_cmb(module_kasner, sheared):
    return run_cmb(module_kasner, sheared, "--l-max", 12)


def test_without_shear_the_result_is_cambs(kasner, isotropic):
    cmb = run_cmb(kasner, isotropic, "--l-max", 100)
    ell, *columns = np.loadtxt(ROOT / "data/reference/camb_cl.txt").T
    expected = dict(zip(["TT", "EE", "BB", "TE"], columns, strict=True))
    assert np.array_equal(cmb.ell, ell)
    assert all(error < 2e-4 for error in cl_error(cmb.cl, expected).values())
    assert all(error < 1e-4 for error in cl_error(cmb.isotropic_cl, cmb.cl).values())
    assert cmb.warnings == []

    labels = cmb.labels(8)
    diagonal = np.zeros((len(labels), len(labels)))
    for (i, (x, *own)), (j, (y, *other)) in itertools.product(enumerate(labels), repeat=2):
        if own == other and (name := "".join(sorted(x + y, reverse=True))) in cmb.cl:
            diagonal[i, j] = cmb.cl[name][own[0] - 2]
    assert correlation_error(cmb.covariance(8), diagonal).max() < 1e-10
    assert cmb.signal_to_noise["TEB"][-1] < 1e-8


@pytest.mark.parametrize(
    ("scalars", "first_column", "spread"),
    [
        (1, 5, {"TT": 3e-3, "EE": 3e-3, "TE": 3e-3}),
        (0, 9, {"TT": 3e-3, "EE": 3e-2, "TE": 1e-2, "BB": 1e-2}),
    ],
)
def test_power_laws_give_the_result_of_class(kasner, isotropic, scalars, first_column, spread):
    run = with_isotropic_spectra(
        isotropic,
        kasner.folder / "run.h5",
        lambda k: scalars * 2.100549e-9 * (k / 0.05) ** (0.9660499 - 1),
        lambda k: (1 - scalars) * 2.100549e-11 * (k / 0.05) ** -0.00125,
    )
    columns = np.loadtxt(ROOT / "data/reference/class_cl.txt").T[first_column:]
    errors = cl_error(
        run_cmb(kasner, run, "--l-max", 100).cl, dict(zip(spread, columns, strict=False))
    )
    assert all(errors[name] < spread[name] for name in spread), errors


def test_a_scalar_quadrupole_gives_the_closed_form(kasner, isotropic):
    """For P = 1 + g cos^2(theta), the couplings are the matrix elements of cos^2(theta)."""
    g, l_max = 0.3, 30
    multipoles = {0: np.sqrt(4 * np.pi) * (1 + g / 3), 2: np.sqrt(4 * np.pi / 5) * 2 * g / 3}
    run = with_multipoles(
        isotropic,
        kasner.folder / "run.h5",
        lambda _k, spins, degree, order: (
            multipoles.get(degree, 0) * (spins == (0, 0) and not order)
        ),
    )
    cmb = run_cmb(kasner, run)
    fields, ell, m = (np.array(column) for column in zip(*cmb.labels(l_max, "TE"), strict=True))
    table = read_table()
    functions = np.vstack([table["scalar/T"][: l_max - 1], table["scalar/E"][: l_max - 1]])
    rows = (fields == "E") * (l_max - 1) + ell - 2
    radial = (4 * np.pi * (functions * table["weight"]) @ functions.T)[np.ix_(rows, rows)]

    same = (2 * ell * (ell + 1) - 2 * m**2 - 1) / ((2 * ell - 1) * (2 * ell + 3))
    up = ((ell + 1) ** 2 - m**2) * ((ell + 2) ** 2 - m**2) / ((2 * ell + 1) * (2 * ell + 5))
    up = np.sqrt(up) / (2 * ell + 3)
    step = ell - ell[:, None]
    angular = (step == 0) * (1 + g * same) - g * ((step == 2) * up[:, None] + (step == -2) * up)
    expected = radial * angular * (m == m[:, None])
    assert correlation_error(cmb.covariance(l_max, "TE"), expected).max() < 1e-11
    assert not cmb.cl["BB"].any()


def brute_force(run, table, labels):
    """Sum the response of each a_lm to R, h+ and hx over the directions of all eight octants."""
    with h5py.File(run) as file:
        k, octant, weights = (
            file["multipoles"][name][()] for name in ("k", "directions", "weights")
        )
        power = file["spectra/power"][()].reshape(len(k), len(octant), 3, 3)
    # The integrals over k, of each two transfer functions with each shell's share of the spline.
    shares = CubicSpline(np.log(k), np.eye(len(k)))(np.log(table["k"].clip(k[0], k[-1])))
    table = table | {"scalar/B": 0 * table["tensor/B"]}
    functions = np.array(
        [[table[f"{kind}/{x}"][ell - 2] for x, ell, _ in labels] for kind in ("scalar", "tensor")]
    )[[0, 1, 1]]
    covariance = np.zeros((len(labels), len(labels)), complex)
    kernels = {
        (a, b): np.array(
            [
                (functions[a][:, used] * (share * table["weight"])[used]) @ functions[b][:, used].T
                for share in shares.T
                for used in [np.abs(share) > 1e-9]
            ]
        )
        for a, b in itertools.product(range(2), repeat=2)
    }
    for signs in itertools.product([1, -1], repeat=3):
        theta, phi = angles(octant * signs)
        response = np.zeros((3, len(labels), len(octant)), complex)
        for row, (x, ell, m) in enumerate(labels):
            scalar, right, left = (harmonic(s, ell, m, theta, phi).conj() for s in (0, 2, -2))
            left *= -1 if x == "B" else 1
            response[:, row] = scalar, (right + left) / 2**0.5, 1j * (right - left) / 2**0.5
            response[:, row] *= 1j**ell
        response[2] *= np.prod(signs)
        for a, b in itertools.product(range(3), repeat=2):
            angular = (response[a] * (weights * power[:, None, :, a, b])) @ response[b].conj().T
            covariance += 4 * np.pi * np.sum(kernels[min(a, 1), min(b, 1)] * angular, axis=0)
    return covariance


def test_a_sheared_run_matches_a_brute_force_integral(kasner, sheared):
    """With a table on the run's own shells nothing is interpolated, so all digits must agree."""
    with h5py.File(sheared) as file:
        table = table_at(file["multipoles/k"][()])
    path = write_table(kasner.folder / "table.h5", table)
    cmb = run_cmb(kasner, sheared, "--l-max", LOW_L, "--transfer", path)
    expected = brute_force(sheared, table, cmb.labels(LOW_L))
    assert correlation_error(cmb.covariance(LOW_L), expected).max() < 1e-10

    size = len(expected) // 3
    off_diagonal = correlation_error(np.diag(np.diag(expected)), expected).reshape(3, size, 3, size)
    assert off_diagonal.max(axis=(1, 3)).min() > 1e-3, "a block is too small to be tested"


def test_the_shipped_table_matches_it_within_the_stated_error(sheared, sheared_cmb):
    expected = brute_force(sheared, read_table(), sheared_cmb.labels(3))
    stated = max(error.max() for error in sheared_cmb.accuracy["interpolation"].values())
    assert correlation_error(sheared_cmb.covariance(3), expected).max() < min(stated, 1e-3)


def test_the_covariance_is_hermitian_positive_and_obeys_parity(sheared_cmb):
    matrix = sheared_cmb.covariance(12)
    fields, ell, m = (np.array(column) for column in zip(*sheared_cmb.labels(12), strict=True))
    assert correlation_error(matrix.conj().T, matrix).max() < 1e-12
    deviation = np.sqrt(np.diag(matrix).real)
    assert np.linalg.eigvalsh(matrix / np.outer(deviation, deviation)).min() > 0

    parity = (ell + (fields == "B")) % 2
    assert not matrix[parity != parity[:, None]].any()
    assert not matrix[(m - m[:, None]) % 2 == 1].any()
    for x, y in ["TB", "EB"]:
        assert matrix[np.ix_((fields == x) & (ell == 2), (fields == y) & (ell == 3))].any()


def test_cl_is_the_mean_over_m(sheared_cmb):
    matrix = sheared_cmb.covariance(12)
    fields, ell, _ = (np.array(column) for column in zip(*sheared_cmb.labels(12), strict=True))
    means = {
        x + y: np.array(
            [
                matrix[(fields == x) & (ell == n), (fields == y) & (ell == n)].mean()
                for n in range(2, 13)
            ]
        ).real
        for x, y in sheared_cmb.cl
    }
    assert all(error < 1e-12 for error in cl_error(sheared_cmb.cl, means).values())


@pytest.mark.parametrize("fields", ["T", "TE", "TEB"])
def test_signal_to_noise_is_the_fisher_trace(sheared_cmb, fields):
    l_max = 7
    matrix = sheared_cmb.covariance(l_max, fields)
    names, ell, m = (np.array(c) for c in zip(*sheared_cmb.labels(l_max, fields), strict=True))
    isotropic = np.zeros(matrix.shape)
    for (x, y), cl in sheared_cmb.cl.items():
        pairs = np.outer(names == x, names == y) | np.outer(names == y, names == x)
        isotropic += pairs * (ell == ell[:, None]) * (m == m[:, None]) * cl[ell - 2]
    excess = np.linalg.solve(isotropic, matrix - isotropic)
    expected = np.sqrt(np.trace(excess @ excess).real / 2)
    assert sheared_cmb.signal_to_noise[fields][l_max - 2] == pytest.approx(expected, rel=1e-9)
