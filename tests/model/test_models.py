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


@pytest.mark.parametrize(
    ("rows", "feature"),
    [
        (1401, "1e-8 * sin(phi / 0.002)"),
        (701, "1e-6 * sin(phi / 0.005)"),
        (701, "1e-5 * sin(phi / 0.004)"),
        (701, "1e-5 * exp(-((phi - 5.35) / 0.01)**2)"),
    ],
)
def test_what_the_fit_takes_for_noise_is_in_the_error(kasner, source_dir, rows, feature):
    case = source_dir / "data/cases/table.toml"
    table = kasner.folder / "V.dat"
    phi = np.linspace(0, 7, rows)
    share = eval(feature, {"phi": phi, "sin": np.sin, "exp": np.exp})
    np.savetxt(table, np.c_[phi, plateau(phi) * (1 + share)])
    formula = f"model.potential={PLATEAU} * (1 + {feature})"
    exact = load(kasner.solve(case, "--set", formula, name="exact"))
    run = load(kasner.solve(case, "--set", f"model.table={table}"))
    (estimate,) = [w.numbers["error"] for w in run.warnings if w.code == "coarse_table"]
    assert estimate / 10 < np.max(np.abs(scalar(exact) / scalar(run) - 1)) < estimate
    amplitude = run.headline["A_s"]
    assert_close(amplitude.value, exact.headline["A_s"].value, atol=amplitude.error)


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


def test_a_run_that_every_other_row_would_refuse_is_wholly_doubted(kasner):
    phi = np.linspace(0.1, 17.1, 41)
    np.savetxt(kasner.folder / "V.dat", np.c_[phi, 1.8e-11 * phi**2 * (1 + 0.01 * np.sin(3 * phi))])
    text = """
        model.table = "V.dat"
        initial.phi = 17.05
        pivot = { k = 0.01, efolds_before_end = 73.7 }
        modes = { kind = "list", k = [[0.01, 0, 0]] }
    """
    run = load(kasner.solve(text))
    (warning,) = [w for w in run.warnings if w.code == "coarse_table"]
    assert "the pivot lies outside the run" in str(warning)
    assert run.headline["A_s"].error >= run.headline["A_s"].value
