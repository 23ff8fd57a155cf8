"""kasner-plot, and the examples from run file to figure."""

import subprocess
import sys
from pathlib import Path

import h5py
import matplotlib as mpl
import numpy as np
import pytest

from kasner import AccuracyWarning, Run, Scan, Status
from kasner.plots import figures
from kasner.plots._command import main
from support.compare import assert_close

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

EXAMPLES = {
    "quadratic": {"background", "spectra", "slices"},
    "starobinsky": {"background", "spectra", "sky", "multipoles"},
    "step": {"background", "spectra", "histories"},
    "scan": {"headline", "spectra"},
}


def drawn(capsys, *arguments, status=0):
    actual = main([*map(str, arguments), "--dpi", "30"])
    captured = capsys.readouterr()
    assert actual == status, captured.err
    return [Path(line) for line in captured.out.splitlines()], captured.err


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_runs_and_gives_the_figures_that_suit_it(kasner, source_dir, capsys, name):
    fewer = ("--set", "modes.k_count=12") if name in ("starobinsky", "scan") else ()
    output = kasner.solve(source_dir / f"data/examples/{name}.toml", *fewer, threads=2)
    paths, _ = drawn(capsys, output)
    assert {path.name for path in paths} == {f"out-{figure}.png" for figure in EXAMPLES[name]}
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)


def test_a_scan_shows_the_largest_quadrupole_of_each_point(solved):
    scan = Scan(solved("scan"))
    assert scan.run(0).anisotropy is None
    run = scan.run(1)
    # P = A (1 + Q_ij n_i n_j + ...) gives g = 3 Q_aa / 2 = 45 <P (n_a^2 - 1/3)> / 4A.
    n, weights = run.tree["multipoles/directions"][:], run.tree["multipoles/weights"][:]
    power = run.power[:, 0, 0].reshape(3, -1) * weights
    g = 45 / 4 * power @ (n**2 - 1 / 3) / power.sum(axis=1, keepdims=True)
    shell, axis = np.unravel_index(np.abs(g).argmax(), g.shape)
    assert run.anisotropy.axis == "xyz"[axis]
    with pytest.warns(AccuracyWarning):
        size, place, _ = figures(scan)["headline"]().axes[6:]
    assert_close(size.containers[-1].lines[0].get_ydata()[-1], g[shell, axis], rtol=1e-6)
    assert place.lines[0].get_ydata()[-1] == run.multipoles.k[shell]


def test_spectra_show_the_means_and_shade_by_how_ambiguous_they_are(copied):
    path = copied("round")
    with h5py.File(path, "r+") as file:
        per_shell = len(file["multipoles/weights"])
        file["modes/status"][: 2 * per_shell + 1] = Status.AMBIGUOUS_VACUUM
        file["modes/vacuum_ambiguity"][: 2 * per_shell + 1] = [1] + 2 * per_shell * [2e-6]
        k, power = file["multipoles/k"][:], file["spectra/power"][::per_shell]
    font = mpl.rcParams["font.family"]
    with pytest.warns(AccuracyWarning, match="ambiguous"):
        scalar, tensor = figures(Run(path))["spectra"]().axes
    assert mpl.rcParams["font.family"] == font
    assert_close(scalar.lines[0].get_xydata(), np.column_stack([k, power[:, 0, 0]]), rtol=1e-9)
    assert_close(tensor.lines[0].get_ydata(), power[:, 1, 1] + power[:, 2, 2], rtol=1e-9)
    slight, strong = scalar.patches
    assert strong.get_facecolor()[0] < slight.get_facecolor()[0] - 0.2
    slight, strong = (
        shade.get_patch_transform().transform(shade.get_path().vertices)[:, 0]
        for shade in (slight, strong)
    )
    assert strong.min() <= k[0] < strong.max() < k[1]
    assert k[0] < slight.min() < k[1] < k[2] < slight.max() < k[3]


def test_slices_have_their_axes_the_way_that_they_are_labelled(solved):
    run = Run(solved("lattice"))
    axes = figures(run)["slices"]().axes[1]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$n_x$", "$n_z$")
    (row,) = np.flatnonzero((np.rint(run.k[:] / 2e-5) == [1, 0, 3]).all(axis=1))
    assert axes.images[0].get_array()[3 + 3, 3 + 1] == run.power[row, 0, 0]


def test_tensor_figures_stand_where_curvature_is_undefined(solved):
    makers = figures(Run(solved("de_sitter")))
    for name in ("spectra", "sky", "multipoles"):
        with pytest.warns(AccuracyWarning):
            figure = makers[name]()
        figure.draw_without_rendering()
        assert "undefined" in figure.axes[0].texts[0].get_text()
        assert any(axes.axison and axes.has_data() for axes in figure.axes)


def test_user_text_stays_text_in_labels(copied):
    path = copied("scan")
    with h5py.File(path, "r+") as file:
        file["scan/keys"][0] = r"model.parameters._a$\frac$"
    makers = figures(Scan(path))
    with pytest.warns(AccuracyWarning):
        headline, figure = makers["headline"](), makers["spectra"]()
    headline.draw_without_rendering()
    figure.draw_without_rendering()
    assert r"_a\$\frac\$ = 0.5" in figure.legends[0].get_texts()[1].get_text()


def test_command_writes_pdf_for_an_awkward_name(solved, tmp_path):
    path = tmp_path / "-a $b %s {c}.1.h5"
    path.write_bytes(solved("round").read_bytes())
    program = Path(sys.executable).with_name("kasner-plot")
    options = ["--format", "pdf", "--only", "spectra", "-o", "new/folder"]
    subprocess.run([program, path, *options], cwd=tmp_path, check=True)
    (figure,) = (tmp_path / "new/folder").iterdir()
    assert figure.name == "-a $b %s {c}.1-spectra.pdf"
    assert figure.read_bytes().startswith(b"%PDF")
    assert b"/Type3" not in figure.read_bytes()


def test_command_explains_what_it_cannot_draw(solved, copied, capsys):
    assert (
        "only background, spectra" in drawn(capsys, solved("round"), "--only", "sky", status=2)[1]
    )
    path = copied("round")
    with h5py.File(path, "r+") as file:
        file.attrs["complete"] = 0
        file["modes/status"][:] = Status.NOT_DONE
    assert "--allow-incomplete" in drawn(capsys, path, status=2)[1]
    paths, message = drawn(capsys, path, "--allow-incomplete", status=2)
    assert [path.name for path in paths] == ["round-background.png"]
    assert "no shell" in message
