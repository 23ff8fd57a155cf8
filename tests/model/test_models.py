"""Models as a user enters them, from the run file to the spectra."""

import h5py
import numpy as np
import pytest

from kasner import load
from support.compare import assert_close

PLATEAU = "1e-10 * (1 - exp(-sqrt(2/3) * phi))^2"


def plateau(phi):
    return 1e-10 * np.expm1(-np.sqrt(2 / 3) * phi) ** 2


def codes(run):
    return [warning.code for warning in run.warnings]


def stored_text(path):
    with h5py.File(path) as file:
        text = file.attrs["run_file"]
    return text.decode() if isinstance(text, bytes) else text


def scalar(run):
    return run.power[:, 0, 0]


def test_a_fine_table_gives_its_formula_and_its_stored_run_file_reruns(kasner, source_dir):
    run = load(kasner.solve(source_dir / "data/cases/table.toml"))
    assert codes(run) == []
    assert_close(run.headline["A_s"].value, 1.853823e-9, rtol=3e-6)
    assert_close(run.headline["n_s"].value, 0.964898, atol=2e-6)
    assert_close(run.headline["r"].value, 0.00354958, rtol=5e-6)
    again = load(kasner.solve(stored_text(run.path), name="again"))
    assert_close(again.power[:], run.power[:])


@pytest.mark.parametrize(
    ("rows", "digits", "step", "warns"),
    [
        (121, 17, 0, False),
        (13, 17, 0, True),
        (1000, 6, 0, True),
        (3001, 17, 1e-4, False),
        (151, 17, 1e-4, True),
    ],
)
def test_a_table_is_right_or_says_how_wrong(kasner, source_dir, rows, digits, step, warns):
    case = source_dir / "data/cases/table.toml"
    table = kasner.folder / "V.dat"
    phi = np.linspace(6, 0, rows)
    value = plateau(phi) * (1 + step * np.tanh((phi - 5.35) / 0.03))
    np.savetxt(table, np.c_[phi, value], fmt=f"%.{digits}g")
    formula = f"{PLATEAU} * (1 + {step} * tanh((phi - 5.35) / 0.03))"
    exact = load(kasner.solve(case, "--set", f"model.potential={formula}", name="exact"))
    run = load(kasner.solve(case, "--set", f"model.table={table}"))
    estimates = [w.numbers["error"] for w in run.warnings if w.code == "coarse_table"]
    assert len(estimates) == warns
    assert_close(scalar(run), scalar(exact), rtol=2 * estimates[0] if warns else 1e-6)


def test_a_mass_in_gev_gives_the_same_spectrum_in_both_unit_systems(kasner, source_dir):
    case = source_dir / "data/cases/mass_in_gev.toml"
    mass = ("--set", "model.parameters.m=1.46e13 GeV")
    reduced = load(kasner.solve(case, *mass))
    units = ("--set", "model.units=planck", "--set", f"initial.phi={16 / np.sqrt(8 * np.pi)}")
    planck = load(kasner.solve(case, *mass, *units, name="planck"))
    assert codes(reduced) == codes(planck) == []
    assert_close(reduced.headline["A_s"].value, 1.83e-9, rtol=3e-3)
    assert_close(scalar(planck), scalar(reduced), rtol=1e-6)


def test_the_higgs_example_has_the_plateau_s_tilt_and_tensors(kasner, source_dir):
    run = load(kasner.solve(source_dir / "data/examples/higgs.toml"))
    assert codes(run) == []
    assert_close(run.headline["A_s"].value, 2.1e-9, rtol=1e-6)
    # At large xi this is Starobinsky's model, which has r = 3 (1 - n_s)^2 to leading order.
    tilt = 1 - run.headline["n_s"].value
    assert_close(tilt, 2 / 56, rtol=0.04)
    assert_close(run.headline["r"].value, 3 * tilt**2, rtol=0.05)


def test_the_black_hole_example_peaks_far_from_the_pivot(kasner, source_dir):
    run = load(kasner.solve(source_dir / "data/examples/pbh.toml"))
    assert codes(run) == []
    assert_close(run.headline["A_s"].value, 2.1e-9, rtol=1e-6)
    peak = np.argmax(scalar(run))
    assert 3e-3 < scalar(run)[peak] < 0.1
    assert np.linalg.norm(run.k[peak]) > 1e10
