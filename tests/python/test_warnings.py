"""What limits the accuracy of a run reaches those who read, export or plot it."""

import h5py
import numpy as np
import pytest

from kasner import Run, Status, export
from kasner.plots import _command, figures


@pytest.fixture
def warned(capsys):
    """Give the lines that a command writes on standard error."""

    def run(command, *arguments):
        assert command.main([str(argument) for argument in arguments]) == 0
        captured = capsys.readouterr()
        assert "warning:" not in captured.out
        return captured.err.splitlines()

    return run


@pytest.fixture
def plotted(warned, tmp_path):
    return lambda *arguments: warned(_command, *arguments, "--dpi=30", "-o", tmp_path)


@pytest.fixture
def unresolved(copied):
    """A sphere whose first shell alone has a large truncation error."""
    path = copied("sphere")
    with h5py.File(path, "r+") as file:
        file["multipoles/truncation_error"][:] = [0.71, 1e-6, 1e-6]
    return path


def test_a_sound_run_has_no_warnings(solved, warned, plotted):
    assert Run(solved("round")).warnings == []
    assert warned(export, solved("round"), "class") == []
    assert plotted(solved("lattice")) == []


def test_warnings_are_those_that_the_program_gives(solved, kasner):
    warnings = Run(solved("de_sitter")).warnings
    printed = kasner("info", solved("de_sitter")).stderr
    assert "ambiguous_vacuum" in [notice.code for notice in warnings]
    assert sorted(printed.splitlines()) == sorted(f"kasner: warning: {w}" for w in warnings)


def test_stored_warnings_are_read_and_not_worked_out_again(unresolved, warned):
    stored = b"input\ta\t\tunused\nmultipoles\ttruncation\tk_min=3e-5 k_max=5e-5\ttoo rough\n\0\0"
    with h5py.File(unresolved, "r+") as file:
        file["warnings"] = np.frombuffer(stored, np.uint8)
    first, second = Run(unresolved).warnings
    assert (first, second, second.code) == ("unused", "too rough", "truncation")
    assert [second.concerns(k) for k in (2e-5, 4e-5, 8e-5)] == [False, True, False]
    assert warned(export, unresolved, "modes") == ["kasner-export: warning: unused"]


def test_truncation_reaches_the_tables_that_average_over_directions(unresolved, copied, warned):
    for table in ("shells", "multipoles"):
        (line,) = warned(export, unresolved, table)
        assert line.startswith("kasner-export: warning: ")
        assert "0.71" in line
    for table in ("modes", "background"):
        assert warned(export, unresolved, table) == []
    path = copied("round")
    with h5py.File(path, "r+") as file:
        file["multipoles/truncation_error"][3] = 0.2
    (line,) = warned(export, path, "class")
    assert "1 of 11" in line


def test_truncation_is_said_once_and_only_for_figures_that_it_touches(unresolved, plotted):
    (line,) = plotted(unresolved, "--k", 2e-5)
    assert "0.71" in line
    assert plotted(unresolved, "--only=sky", "--k", 2e-5) == [line]
    assert plotted(unresolved, "--only=sky", "--only=background", "--k", 4e-5) == []


def test_sky_marks_an_unresolved_shell(unresolved):
    with pytest.warns(UserWarning, match="0.71"):
        figure = figures(Run(unresolved), 2e-5)["sky"]()
    assert "truncation error 0.71" in figure.texts[0].get_text()
    assert "truncation" not in figures(Run(unresolved), 4e-5)["sky"]().texts[0].get_text()


def test_modes_near_the_horizon_at_the_end_are_reported(solved, copied, warned, plotted):
    # H = 3.9e-5 hardly changes, so aH is about 0.06 after 7.5 e-folds.
    modes = '[modes]\nkind = "list"\nk = [[0, 0, 1e-4], [0, 0, 2e-3], [0, 0, 0.1]]\n'
    path = solved("short", modes + "[end]\nefolds = 7.5\n")
    (warning,) = Run(path).warnings
    assert [warning.concerns(k) for k in (1e-4, 2e-3, 0.1)] == [False, True, True]
    assert "horizon" in warning
    for table in ("modes", "shells"):
        assert warned(export, path, table) == [f"kasner-export: warning: {warning}"]
    assert plotted(path) == [f"kasner-plot: warning: {warning}"]
    assert "near_horizon" in warned(export, path, "headline")[0]
    assert warned(export, path, "background") == []
    (derived,) = Run(copied("short")).warnings
    assert derived.code == warning.code
    assert "from k = 0.002" in derived


def test_stored_warnings_and_doubtful_modes_are_passed_on(copied, warned, plotted):
    path = copied("lattice")
    with h5py.File(path, "r+") as file:
        file.attrs["warnings"] = "a parameter is unused"
        file["modes/status"][:2] = [Status.AMBIGUOUS_VACUUM, Status.FAILED]
    for lines in (plotted(path), plotted(path, "--only=slices"), warned(export, path, "modes")):
        stored, ambiguous, failed = lines
        assert stored.endswith("a parameter is unused")
        assert "ambiguous up to k = 2e-05" in ambiguous
        assert "1 of 63 stored modes" in failed


def test_a_scan_has_one_line_for_each_cause(solved, copied, warned, plotted):
    missing, caveats = warned(export, solved("scan"), "headline")
    assert "1 of 3 points" in missing
    assert "rough_in_k" in caveats
    *shared, unresolved = plotted(copied("scan"))
    assert [line.partition(":")[2] for line in shared] == [
        line.partition(":")[2] for line in (missing, caveats)
    ]
    assert "modes.l_max" in unresolved
    assert "scan-0001.h5" in unresolved


@pytest.mark.parametrize(("k", "drawn"), [(100, "8e-05"), (1e-6, "2e-05")])
def test_a_sky_outside_the_range_of_k_is_not_drawn_silently(unresolved, plotted, k, drawn):
    line = plotted(unresolved, "--only=sky", "--k", k)[0]
    assert "outside" in line
    assert line.endswith(f"drawing k = {drawn}")
