"""kasner-export."""

import csv
import io
import json

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from kasner import Run, Status
from kasner.export import main
from support.compare import assert_close


@pytest.fixture
def export(capsys):
    def run(*arguments, status=0):
        actual = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert actual == status, captured.err
        return captured

    return run


def numbers(captured):
    return np.genfromtxt(io.StringIO(captured.out), delimiter=",", names=True)


def test_class_table_has_no_header_and_matches_class(export, solved, source_dir):
    text = export(solved("round"), "class").out
    table = np.array([[float(word) for word in line.split(" ")] for line in text.splitlines()])
    reference = json.loads((source_dir / "data/reference/class_quadratic.json").read_text())
    power = np.array(reference["power"])
    assert_close(table[:, 0], np.array(reference["k"])[:, 2], rtol=1e-10)
    assert_close(table[:, 1], power[:, 0, 0], rtol=1e-6)
    assert_close(table[:, 2], power[:, 1, 1] + power[:, 2, 2], rtol=1e-6)


def test_class_table_warns_of_ambiguity_and_refuses_what_class_would_misread(
    export, solved, copied, tmp_path
):
    assert "[pivot]" in export(solved("sphere"), "class", status=2).err
    path = copied("round")
    with h5py.File(path, "r+") as file:
        file["modes/status"][0] = Status.AMBIGUOUS_VACUUM
    assert "ambiguous up to k = 9.98e-05" in export(path, "class").err
    with h5py.File(path, "r+") as file:
        file["spectra/power"][0] = np.nan
    assert "1 of 11" in export(path, "class", "-o", tmp_path / "pk.dat", status=2).err
    assert not list(tmp_path.glob("pk.dat*"))


def test_tables_keep_every_digit_under_the_right_name(export, solved):
    lattice, sphere = Run(solved("lattice")), Run(solved("sphere"))
    modes = numbers(export(lattice.path, "modes"))
    assert_array_equal(modes["k_y"], lattice.k[:, 1])
    assert_array_equal(modes["P_R_cross"], lattice.power[:, 0, 2])
    assert_array_equal(modes["multiplicity"], lattice.multiplicity)
    shells = numbers(export(lattice.path, "shells"))
    assert_array_equal(shells["tensor_least"], lattice.shells().tensor.least)
    background = numbers(export(lattice.path, "background"))
    assert_array_equal(background["shear_z"], lattice.background.shear[:, 2])
    histories = numbers(export(lattice.path, "histories"))
    assert_array_equal(histories["pi_12_imag"], lattice.history(0).pi[:, 1, 2].imag)
    assert numbers(export(lattice.path, "headline"))["r_error"] == lattice.headline["r"].error

    table = numbers(export(sphere.path, "multipoles"))
    rows = table[
        (table["s"] == 2) & (table["s_prime"] == 0) & (table["L"] == 3) & (table["M"] == 2)
    ]
    assert_array_equal(rows["value"], sphere.multipoles(2, 0, 3, 2))
    with h5py.File(sphere.path) as file:
        assert_close(
            (table["value"] ** 2).sum(), (file["multipoles/coefficients"][:] ** 2).sum(), rtol=1e-9
        )


def test_scan_table_has_every_point_and_keeps_text_as_text(export, copied):
    path = copied("scan")
    message = '=SUM(1,2) "quoted"\nsecond line'
    with h5py.File(path, "r+") as file:
        file["scan/message"][2] = message
        largest = file["scan/largest_quadrupole"][1, 0]
        tilt = file["scan/headline/n_t"][1, 0]
    rows = list(csv.DictReader(io.StringIO(export(path, "headline").out)))
    assert [row["status"] for row in rows] == ["done", "done", "bad_input"]
    assert [row["initial.shear_fraction"] for row in rows] == ["0.0", "0.5", "1.5"]
    assert float(rows[1]["n_t"]) == tilt
    assert float(rows[1]["largest_quadrupole"]) == largest
    assert "rough_in_k" in rows[1]["caveats"]
    assert rows[2]["message"] == "'" + message
    assert "scan-0000.h5" in export(path, "modes", status=2).err


def test_nothing_is_overwritten_unasked(export, copied, tmp_path):
    path, table = copied("round"), tmp_path / "table.csv"
    table.write_text("mine")
    assert "--overwrite" in export(path, "shells", "-o", table, status=2).err
    assert "output.history" in export(path, "histories", "-o", table, "--overwrite", status=2).err
    assert table.read_text() == "mine"
    export(path, "shells", "-o", path, "--overwrite", status=2)
    export(path, "shells", "-o", table, "--overwrite")
    assert table.read_text().startswith("k,modes,")
    assert "absent/a.csv'" in export(path, "shells", "-o", tmp_path / "absent/a.csv", status=1).err


@pytest.mark.parametrize("table", ["modes", "shells", "background", "headline"])
def test_a_file_of_the_first_release_gives_its_tables(export, source_dir, table):
    path = source_dir / "tests/driver/format_1.h5"
    rows = list(csv.DictReader(io.StringIO(export(path, table, "--allow-incomplete").out)))
    with h5py.File(path) as file:
        counts = {"modes": len(file["modes/k"]), "background": len(file["background/time"])}
    assert len(rows) == counts.get(table, len(rows)) > 0
    assert "density" not in rows[0]
