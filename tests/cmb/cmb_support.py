"""What the CMB tests share. Nothing here uses a 3j symbol or the product's own harmonics."""

import math
import shutil
from pathlib import Path

import h5py
import numpy as np

from kasner.cmb import Correlations

ROOT = Path(__file__).resolve().parents[2]
TABLE = ROOT / "data" / "transfer" / "planck2018.h5"
EXAMPLE = ROOT / "data" / "examples" / "cmb.toml"
# A start whose longest modes have no adiabatic vacuum.
AMBIGUOUS = """
    model.potential = "0.75 * 1.24e-5^2 * (1 - exp(-sqrt(2/3) * phi))^2"
    initial = { phi = 5.42, phi_dot = 0.0, shear_fraction = 0.9, shear_angle = 0.4 }
    pivot = { k = 0.05, efolds_before_end = 55.0 }
    modes = { kind = "sphere", k_min = 2e-5, k_max = 0.2, k_count = 80, l_max = 16 }
    solver.tolerance = 1e-4
    """
FUNCTIONS = ("scalar/T", "scalar/E", "tensor/T", "tensor/E", "tensor/B")
STORED_SPINS = ((0, 0), (2, 2), (2, 0), (2, -2))


def run_cmb(kasner, run, *arguments, name="cmb.h5", **options):
    kasner("cmb", run, "-o", name, "--overwrite", *arguments, **options)
    return Correlations(kasner.folder / name)


def read_table(path=TABLE):
    with h5py.File(path) as file:
        return {name: file[name][()].astype(float) for name in ("k", "weight", *FUNCTIONS)}


def write_table(path, table):
    with h5py.File(path, "w") as file:
        file.attrs.update(format_version=1, content="transfer", origin="a test")
        file["ell"] = np.arange(len(table["scalar/T"])) + 2
        for name, values in table.items():
            file[name] = values
    return path


def table_at(wavenumbers):
    """A table of the given wavenumbers alone, with unit weights."""
    table = read_table()
    nearest = np.searchsorted(table["k"], wavenumbers).clip(max=table["k"].size - 1)
    functions = {name: table[name][:, nearest] for name in FUNCTIONS}
    return functions | {"k": np.array(wavenumbers), "weight": np.ones(len(wavenumbers))}


def harmonic(spin, ell, m, theta, phi):
    """sY_lm by the explicit sum of Goldberg et al. (1967)."""
    if ell < abs(spin):
        return 0 * theta
    total = sum(
        (-1) ** (ell + m - r - spin)
        * math.comb(ell - spin, r)
        * math.comb(ell + spin, r + spin - m)
        * np.cos(theta / 2) ** (2 * r + spin - m)
        * np.sin(theta / 2) ** (2 * ell - 2 * r - spin + m)
        for r in range(max(0, m - spin), min(ell - spin, ell + m) + 1)
    )
    ratio = math.factorial(ell + m) * math.factorial(ell - m)
    ratio /= math.factorial(ell + spin) * math.factorial(ell - spin)
    return np.sqrt(ratio * (2 * ell + 1) / (4 * np.pi)) * total * np.exp(1j * m * phi)


def angles(directions):
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.arccos(z), np.arctan2(y, x)


def with_multipoles(template, path, multipole):
    """Copy a sphere run, and set its P_ss'^LM to multipole(k, spins, L, M)."""
    shutil.copy(template, path)
    with h5py.File(path, "r+") as file:
        k = file["multipoles/k"][()]
        values = np.zeros(file["multipoles/coefficients"].shape)
        for pair, degree, half in np.ndindex(values.shape[1:]):
            if 2 * half <= degree:
                values[:, pair, degree, half] = multipole(k, STORED_SPINS[pair], degree, 2 * half)
        file["multipoles/coefficients"][...] = values
        file["multipoles/truncation_error"][...] = 0
    return path


def with_isotropic_spectra(template, path, scalar, tensor):
    def multipole(k, spins, degree, _order):
        power = {(0, 0): scalar(k), (2, 2): tensor(k) / 2}.get(spins, 0)
        return np.sqrt(4 * np.pi) * power * (degree == 0)

    return with_multipoles(template, path, multipole)


def correlation_error(actual, expected):
    """The differences between two covariances, relative to the standard deviations."""
    deviation = np.sqrt(np.diag(expected).real)
    return np.abs(actual - expected) / np.outer(deviation, deviation)


def cl_error(actual, expected):
    """The largest relative error of each spectrum; for TE, relative to sqrt(TT EE)."""
    scales = expected | {"TE": np.sqrt(expected["TT"] * expected["EE"])}
    return {name: np.max(np.abs(actual[name] - expected[name]) / scales[name]) for name in expected}


def isotropic_run(kasner, *arguments):
    """Power-law inflation with epsilon = 0.01, whose exact spectra are those of camb_cl.txt."""
    epsilon, amplitude = 0.01, 2e-9
    nu = 1.5 + epsilon / (1 - epsilon)
    hankel = 2 ** (nu - 1.5) * math.gamma(nu) / math.gamma(1.5) * (1 - epsilon) ** (nu - 0.5)
    pivot_hubble = math.sqrt(8 * epsilon * amplitude) * math.pi / hankel
    slope, start = math.sqrt(2 * epsilon), -3.0
    text = f"""
        [model]
        potential = "V0 * exp(-slope * phi)"
        parameters = {{ V0 = {(3 - epsilon) * pivot_hubble**2}, slope = {slope} }}
        [initial]
        phi = {start}
        phi_dot = {slope * pivot_hubble * math.exp(-slope * start / 2)}
        [end]
        efolds = 40
        [pivot]
        k = 0.05
        phi = 0
        [modes]
        kind = "sphere"
        k_min = 1e-5
        k_max = 0.3
        k_count = 40
        l_max = 8
        """
    return kasner.solve(text, "--overwrite", *arguments, name="isotropic")
