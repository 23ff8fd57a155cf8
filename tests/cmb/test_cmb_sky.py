"""The Python side: coefficients, rotations, realisations, maps and figures."""

import itertools
import shutil

import h5py
import healpy
import numpy as np
import pytest
from cmb_support import EXAMPLE, correlation_error, isotropic_run, run_cmb, with_multipoles
from sympy.physics.wigner import clebsch_gordan as exact_clebsch_gordan

from kasner import KasnerError
from kasner.cmb import Correlations, draw_alm, draw_maps, plots, sky
from kasner.cmb._angular import clebsch_gordan
from kasner.plots._command import main as kasner_plot
from support.compare import assert_close

ANGLES = (0.7, 1.1, -2.0)


@pytest.fixture(scope="module")
def cmb(module_kasner):
    run = module_kasner.solve(EXAMPLE, "--set", "modes.l_max=8")
    return run_cmb(module_kasner, run, "--l-max", 8)


def unpacked(alm, labels):
    """The a_lm in healpy's order, as a vector in the order of the covariance."""
    l_max = healpy.Alm.getlmax(alm.shape[1])
    values = [alm["TEB".index(x), healpy.Alm.getidx(l_max, l, abs(m))] for x, l, m in labels]
    m = np.array([m for *_, m in labels])
    return np.where(m >= 0, values, (-1.0) ** m * np.conj(values))


@pytest.mark.parametrize(
    "case", [(2, 2, 0, 0), (2, 5, 3, 2), (64, 64, 128, 0), (64, 64, 64, 62), (40, 100, 61, 30)]
)
def test_clebsch_gordan_coefficients_are_stable(case):
    l, other, degree, order = case
    actual = clebsch_gordan(l, other, degree)[order // 2, :, degree]
    for m in range(-l, l + 1, 1 + l // 8):
        expected = float(exact_clebsch_gordan(l, other, degree, m, order - m, order))
        assert actual[l + m] == pytest.approx(expected, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("fields", ["TT", "TE", "ET", "BB", "TB", "BE"])
def test_biposh_and_coupling_are_their_definitions(cmb, fields):
    matrix = cmb.covariance(4)
    row = {label: i for i, label in enumerate(cmb.labels(4))}
    x, y = fields
    for l, other in itertools.product([2, 3, 4], repeat=2):
        scale = np.sqrt(cmb.cl[x + x][l - 2] * cmb.cl[y + y][other - 2])
        block = (
            matrix[row[x, l, -l] :, row[y, other, -other] :][: 2 * l + 1, : 2 * other + 1] / scale
        )
        for degree, order in [(0, 0), (2, 0), (3, 2), (3, -2), (4, -2), (4, 1)]:
            expected = sum(
                (-1) ** (m - order)
                * float(exact_clebsch_gordan(l, other, degree, m, order - m, order))
                * block[l + m, other + m - order]
                for m in range(max(-l, order - other), min(l, order + other) + 1)
            )
            actual = cmb.biposh(fields, degree, order)[l, other] / scale
            assert actual == pytest.approx(expected, abs=1e-12)
        if l == other:
            block -= np.trace(block) / len(block) * np.eye(len(block))
        size = np.linalg.norm(block) / block.size**0.25
        assert cmb.coupling(fields)[l, other] == pytest.approx(size, abs=1e-12)


def test_a_rotation_points_the_axis_where_it_says(kasner):
    """A quadrupole about z, turned to x, is the quadrupole about x."""
    template = isotropic_run(kasner)

    def quadrupole(values):
        values |= {(0, 0): 3}
        run = with_multipoles(
            template,
            kasner.folder / "run.h5",
            lambda _k, spins, *index: values.get(index, 0) * (spins == (0, 0)),
        )
        return run_cmb(kasner, run, "--l-max", 5)

    about_z = quadrupole({(2, 0): 1})
    about_x = quadrupole({(2, 0): -1 / 2, (2, 2): np.sqrt(3 / 8)})
    turned = about_z.covariance(5, "TE", (0, np.pi / 2, 0.3))
    assert correlation_error(turned, about_x.covariance(5, "TE")).max() < 1e-12


def test_a_rotated_sky_is_the_same_sky_elsewhere(cmb):
    expected = draw_alm(cmb, 3)
    for field in expected:
        healpy.rotate_alm(field, *ANGLES[::-1])
    error = np.abs(draw_alm(cmb, 3, rotation=ANGLES) - expected)
    assert np.all(error.max(axis=1) < 1e-12 * np.abs(expected).max(axis=1))

    pole = healpy.get_interp_val(draw_maps(cmb, 3, nside=128)[0], 0, 0)
    moved = healpy.get_interp_val(draw_maps(cmb, 3, nside=128, rotation=ANGLES)[0], *ANGLES[1::-1])
    assert moved == pytest.approx(pole, abs=0.1)


@pytest.mark.parametrize("rotation", [None, ANGLES])
def test_realisations_have_exactly_the_covariance(cmb, monkeypatch, rotation):
    """A sky is linear in its random numbers, so unit vectors in their place give the covariance."""

    class UnitVector:
        def __init__(self, seed):
            self.standard_normal = lambda size: np.eye(size)[seed]

    monkeypatch.setattr(np.random, "default_rng", UnitVector)
    labels = cmb.labels(3)
    skies = np.array(
        [unpacked(draw_alm(cmb, i, l_max=3, rotation=rotation), labels) for i in range(len(labels))]
    )
    expected = cmb.covariance(3, rotation=rotation)
    assert correlation_error(skies.T @ skies.conj(), expected).max() < 1e-12


def test_a_seed_fixes_the_sky_whatever_l_max(cmb):
    labels = cmb.labels(4)
    sky_of_one = unpacked(draw_alm(cmb, 1), labels)
    assert_close(unpacked(draw_alm(cmb, 1, l_max=4), labels), sky_of_one, rtol=1e-10)
    assert np.abs(unpacked(draw_alm(cmb, 2), labels) / sky_of_one - 1).max() > 0.1


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("name", ["sky.fits", "sky.fits.gz"])
def test_kasner_map_writes_what_healpy_reads_back(cmb, tmp_path, capsys, name):
    path = tmp_path / name
    arguments = [str(cmb.path), "-o", str(path), "--seed=5", "--nside=16"]
    assert sky.main([*arguments, "--rotation", *map(str, np.degrees(ANGLES))]) == 0
    assert sky.main(arguments) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert path.read_bytes().startswith(b"SIMPLE") == (name == "sky.fits")

    maps, header = healpy.read_map(path, field=None, h=True)
    assert (dict(header)["TUNIT1"], dict(header)["POLCCONV"]) == ("uK_CMB", "COSMO")
    expected = 2.7255e6 * draw_alm(cmb, 5, rotation=ANGLES)
    error = np.abs(healpy.map2alm(maps, lmax=8, iter=5) - expected)
    assert np.all(error.max(axis=1) < 1e-6 * np.abs(expected).max(axis=1))


def test_a_covariance_that_is_not_positive_gives_no_sky(kasner):
    run = with_multipoles(
        isotropic_run(kasner),
        kasner.folder / "run.h5",
        lambda _k, spins, *index: {(0, 0): 1, (2, 0): 5}.get(index, 0) * (spins[0] == spins[1]),
    )
    with pytest.raises(KasnerError, match=r"higher modes\.l_max"):
        draw_alm(run_cmb(kasner, run, "--l-max", 4), 0)


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (lambda cmb: Correlations(cmb.path.with_name("out.h5")), "kasner cmb"),
        (lambda cmb: cmb.covariance(9), "l = 2 to 8"),
        (lambda cmb: cmb.covariance(4, "TQ"), "letters"),
        (lambda cmb: cmb.covariance(4, rotation=(0, np.nan, 0)), "Euler"),
        (lambda cmb: cmb.biposh("T", 2, 0), "two of"),
        (lambda cmb: cmb.biposh("TT", 2, 4), "between"),
        (lambda cmb: draw_alm(cmb, -1), "seed"),
        (lambda cmb: draw_alm(cmb, 0, l_max=9), "from 2 to 8"),
        (lambda cmb: draw_maps(cmb, 0, nside=12), "power of two"),
    ],
)
def test_bad_requests_are_explained(cmb, request_, cause):
    with pytest.raises(KasnerError, match=cause):
        request_(cmb)


def test_the_figure_shows_the_spectra_and_their_cosmic_variance(cmb):
    axes = plots.plot_cl(cmb).axes[0]
    scale = cmb.ell * (cmb.ell + 1) / (2 * np.pi) * 2.7255e6**2
    isotropic, own = (line.get_ydata() for line in axes.lines[:2])
    assert own == pytest.approx(scale * cmb.cl["TT"])
    assert isotropic == pytest.approx(scale * cmb.isotropic_cl["TT"])
    band = axes.collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == 2, 1].max() == pytest.approx(isotropic[0] * (1 + np.sqrt(2 / 5)))


def test_kasner_plot_draws_every_figure(cmb, tmp_path):
    assert kasner_plot([str(cmb.path), "-o", str(tmp_path), "--dpi=40"]) == 0
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {f"cmb-{name}.png" for name in ("cl", "couplings", "signal_to_noise", "map")}


def test_kasner_plot_repeats_the_stored_warnings_once(cmb, tmp_path, capsys):
    path = shutil.copy(cmb.path, tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["warnings"] = "too few k\ntoo few L"
    assert kasner_plot([str(path), "--only=cl", "--only=signal_to_noise", "--dpi=30"]) == 0
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["kasner-plot: warning: too few k", "kasner-plot: warning: too few L"]
