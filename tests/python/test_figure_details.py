"""What figures choose to show, and that their marks and labels can be read."""

import itertools

import h5py
import numpy as np
import pytest

from kasner import Run, Scan, Status
from kasner._style import new_figure, paper_style
from kasner.plots import _axes, figures

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")


def legend(figure):
    return [text.get_text().strip() for text in figure.legends[0].get_texts()]


@pytest.fixture(scope="module")
def three_keys(solved):
    modes = '[modes]\nkind = "list"\nk = [[0, 0, 4e-5], [0, 0, 5e-5]]\n'
    scan = """[scan]
"model.parameters.m" = [5e-6, 7e-6]
"initial.shear_fraction" = [0.05, 0.1, 0.2, 0.3]
"initial.phi" = [15.0, 16.0]
"""
    return solved("three_keys", modes + scan)


def test_the_circle_holds_ambiguous_modes_beyond_the_last_shell(copied):
    path = copied("lattice")
    with h5py.File(path, "r+") as file:
        n = np.rint(file["modes/k"][:] / 2e-5)
        file["modes/status"][:] = (n == [3, 0, 2]).all(axis=1)
    axes = figures(Run(path))["slices"]().axes[1]
    (circle,) = axes.patches
    assert np.hypot(3, 2) < circle.radius < np.hypot(3, 3)
    assert axes.get_xlim() == axes.get_ylim() == (-3.5, 3.5)


def test_slices_say_when_every_mode_is_ambiguous(copied):
    path = copied("lattice")
    with h5py.File(path, "r+") as file:
        file["modes/status"][:] = Status.AMBIGUOUS_VACUUM
    figure = figures(Run(path))["slices"]()
    assert not figure.axes[0].patches
    assert "ambiguous vacuum in every mode shown" in [text.get_text() for text in figure.texts]


def test_quadrupoles_about_different_axes_are_told_apart_and_not_joined(solved):
    modes = '[modes]\nkind = "list"\nk = [[0, 0, 4e-5]]\n'
    scan = Scan(solved("angles", modes + '[scan]\n"initial.shear_angle" = [0.4, 0.6, 1.4, 1.6]\n'))
    about = {x: scan.run(i).headline.quadrupole_axis for i, x in enumerate(scan.values[:, 0])}
    assert len(set(about.values())) > 1
    figure = figures(scan)["headline"]()
    key = dict(zip(legend(figure), figure.legends[0].legend_handles, strict=True))
    lines = [container.lines[0] for container in figure.axes[5].containers]
    assert [x for line in lines for x in line.get_xdata()] == list(about)
    assert len(lines) == len(list(itertools.groupby(about.values())))
    for line in lines:
        (axis,) = {about[x] for x in line.get_xdata()}
        assert line.get_marker() == key[f"$g$ about ${axis}$"].get_marker()
    assert len({line.get_marker() for line in lines}) == len(set(about.values()))


@pytest.mark.parametrize("ratio", [1.0001, 1.02, 1.3, 2, 3, 4, 4.6, 5.5, 9, 30])
def test_labels_of_a_narrow_range_of_k_are_right_and_apart(solved, ratio):
    run = Run(solved("round"))
    for low in (1e-3, 1.4e-5, 3.1e-5, 9.7e-4, 0.05):
        with paper_style():
            figure = new_figure(2.8)
            axes = figure.subplots(1, 2)[0]
            _axes.wavenumber_axis(axes, run, np.array([low, low * ratio]))
            axes.set_position((0.1, 0.2, 0.37, 0.7))  # the narrowest panel of the figures
            figure.draw_without_rendering()
        left, right = axes.get_xlim()
        labels = [
            label
            for label in axes.get_xticklabels(which="both")
            if label.get_text() and left <= label.get_position()[0] <= right
        ]
        assert len(labels) >= 2
        for one, other in itertools.combinations(labels, 2):
            assert not one.get_window_extent().overlaps(other.get_window_extent())
        for label in labels:
            digits, power, exponent = label.get_text().strip("$").partition("10^")
            value = float(digits.removesuffix(r"{\times}") or 1)
            value *= 10 ** int(exponent.strip("{}")) if power else 1
            assert value == pytest.approx(label.get_position()[0], rel=1e-10, abs=0)


def test_the_power_of_ten_of_a_scanned_key_is_part_of_its_label(copied):
    path = copied("scan")
    with h5py.File(path, "r+") as file:
        file["scan/keys"][0] = "model.parameters.m"
        file["scan/values"][:, 0] = [1e-6, 3e-6, 5e-6]
    figure = figures(Scan(path))["headline"]()
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert not axes.xaxis.get_offset_text().get_visible()
    assert axes.get_xlabel() == "model.parameters.m / $10^{-6}$"
    for label in axes.get_xticklabels():
        value = float(label.get_text().removeprefix(r"$\mathdefault{").removesuffix("}$"))
        assert value == pytest.approx(label.get_position()[0] / 1e-6)


def test_chosen_spectra_show_the_effect_of_each_key_alone(three_keys):
    first, *others = (label.split(", ") for label in legend(figures(Scan(three_keys))["spectra"]()))
    changes = [set(other) - set(first) for other in others]
    assert all(len(change) == 1 for change in changes)
    assert {"m = 7e-06", "shear_fraction = 0.3", "phi = 16"} <= set.union(*changes)


def test_the_default_sky_has_something_to_show_in_every_panel(kasner, source_dir):
    run = Run(
        kasner.solve(source_dir / "data/examples/starobinsky.toml", "--set", "modes.k_count=24")
    )
    figure = figures(run)["sky"]()
    for axes in figure.axes[:6]:
        (mesh,) = axes.collections
        assert np.abs(mesh.get_array()).max() > mesh.norm.halfrange / 2
