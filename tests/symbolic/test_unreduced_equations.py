"""`kasner run` against the unreduced equations, which use none of the six potentials."""

import h5py
import numpy as np
import pytest
from synchronous_gauge import Model, evolve

AGREEMENT = 1e-8


def quadratic(phi):
    return phi**2 / 2, phi, 1


def plateau(phi):
    fall = np.exp(-phi)
    return (1 - fall) ** 2, 2 * fall * (1 - fall), 2 * fall * (2 * fall - 1)


CASES = {
    "to the end of inflation": (
        "phi^2 / 2",
        Model(1, quadratic, phi=5.0, phi_dot=0.3, shear=[9.0, -13.0, 4.0], efolds=None),
        [[0.3, 0.2, 0.5], [-9.0, 14.0, -6.0], [0.0, 0.0, -5.0], [30.0, 20.0, 0.0]],
    ),
    "Planck units, stopped with shear left": (
        "(1 - exp(-phi))^2",
        Model(8 * np.pi, plateau, phi=2.0, phi_dot=-3.0, shear=[-20.0, 5.0, 15.0], efolds=0.9),
        [[5.0, -8.0, 3.0], [60.0, 90.0, 70.0]],
    ),
    "near the flat Kasner point": (
        "phi^2 / 2",
        Model(1, quadratic, phi=6.0, phi_dot=0.0, shear=[400.0, -190.0, -210.0], efolds=3.0),
        [[8.0, 0.5, 0.3], [3.0, -4.0, 5.0]],
    ),
}


def run_file(formula, model, wavevectors):
    units = "reduced_planck" if model.kappa == 1 else "planck"
    end = f"[end]\nefolds = {model.efolds}" if model.efolds else ""
    return f"""
[model]
potential = "{formula}"
units = "{units}"
[initial]
phi = {model.phi}
phi_dot = {model.phi_dot}
shear = {model.shear}
{end}
[vacuum]
kind = "instantaneous"
[modes]
kind = "list"
k = {wavevectors}
[solver]
tolerance = 1e-9
"""


def error_by_field(actual, expected):
    return np.max(abs(actual - expected) / np.linalg.norm(expected, axis=1, keepdims=True))


@pytest.mark.parametrize("case", CASES)
def test_the_solver_matches_the_unreduced_equations(kasner, case):
    formula, model, wavevectors = CASES[case]
    with h5py.File(kasner.solve(run_file(formula, model, wavevectors))) as output:
        power = output["spectra/power"][:]
        gamma = output["mode_functions/final/gamma"][:]
        pi = output["mode_functions/final/pi"][:]

    strongest_mixing = 0
    for row, k in enumerate(wavevectors):
        expected = evolve(model, k)
        scale = np.sqrt(np.outer(np.diag(expected.power), np.diag(expected.power)))
        errors = {
            "power": np.max(abs(power[row] - expected.power) / scale),
            "gamma": error_by_field(gamma[row], expected.gamma),
            "pi": error_by_field(pi[row], expected.pi),
            "constraints": expected.constraint_violation,
        }
        print(k, *(f"{name} {error:.1e}" for name, error in errors.items()))
        assert all(error < AGREEMENT for error in errors.values()), (k, errors)
        strongest_mixing = max(strongest_mixing, np.min(abs(expected.power) / scale))
    # The case tests the couplings only if some mode correlates all three fields.
    assert strongest_mixing > 1e-4
