"""Small real runs, solved once, for the tests of the Python package."""

import shutil

import h5py
import pytest

SHEARED = """
[model]
potential = "0.5 * m^2 * phi^2"
parameters = { m = 6e-6 }
[initial]
phi = 16.0
phi_dot = 0.0
shear_fraction = 0.5
shear_angle = 0.4
[vacuum]
kind = "instantaneous"
[solver]
tolerance = 1e-8
"""
ROUND = """
[model]
potential = "0.5 * m^2 * phi^2"
parameters = { m = 6e-6 }
[initial]
phi = 17.0
phi_dot = "slow_roll"
[pivot]
k = 0.05
phi = 15.0
"""
DE_SITTER = """
[model]
potential = "3e-10"
[initial]
phi = 0.0
phi_dot = 0.0
shear_fraction = 0.3
shear_angle = 0.4
[end]
efolds = 15.0
"""
SPHERE = '[modes]\nkind = "sphere"\nk_min = {}\nk_max = {}\nk_count = {}\nl_max = {}\n'
LATTICE = '[modes]\nkind = "lattice"\nn_max = 3\nk_min = 2e-5\n'
RUN_FILES = {
    "lattice": SHEARED
    + LATTICE
    + "[output]\nhistory = [[2e-5, 4e-5, 6e-5]]\nhistory_points = 60\n",
    "sphere": SHEARED + SPHERE.format(2e-5, 8e-5, 3, 40),
    "round": ROUND + SPHERE.format(9.976311574844e-05, 0.9976311574844, 11, 4),
    "de_sitter": DE_SITTER + SPHERE.format(1e-5, 1e-2, 4, 4),
    "scan": SHEARED
    + SPHERE.format(2e-5, 8e-5, 3, 2)
    + '[scan]\n"initial.shear_fraction" = [0.0, 0.5, 1.5]\n',
}


@pytest.fixture(scope="session")
def outputs():
    """The files solved so far, by name."""
    return {}


@pytest.fixture(scope="module")
def solved(module_kasner, outputs):
    """Give the output of a run named above, or of the sheared model with other [modes]."""

    def output(name, modes=None):
        if name not in outputs:
            text = RUN_FILES[name] if modes is None else SHEARED + modes
            status = None if name == "scan" else 0  # one of its points is bad
            outputs[name] = module_kasner.solve(text, name=name, status=status)
        return outputs[name]

    return output


@pytest.fixture
def copied(solved, tmp_path):
    """Give a copy of such an output, for a test to spoil.

    It has no stored warnings, like a file of version 1.0, so they follow from what the test did.
    """

    def copy(name):
        for path in solved(name).parent.glob(f"{name}*.h5"):
            with h5py.File(shutil.copy(path, tmp_path), "r+") as file:
                file.pop("warnings", None)
        return tmp_path / f"{name}.h5"

    return copy
