"""A user's own map and mask are read as they are meant, or refused."""

import healpy
import numpy as np
import pytest
from astropy.io import fits
from likelihood_support import COMMANDER, MASK, PLANCK, WINDOW, cross_spectra

from kasner import KasnerError
from kasner.cmb import write_maps
from kasner.cmb.likelihood import Likelihood
from kasner.cmb.observed import read_sky
from support.compare import assert_close

KEPT = MASK > 0


@pytest.fixture
def written(tmp_path):
    def write(values, name="map.fits", **options):
        healpy.write_map(tmp_path / name, values, dtype=np.float64, overwrite=True, **options)
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def alm():
    """A sky with no beam, in microkelvin."""
    ell, m = healpy.Alm.getlm(64)
    real, imaginary = np.random.default_rng(3).standard_normal((2, ell.size))
    scale = 2.7255e6 * np.sqrt(np.r_[0, 0, np.diag(cross_spectra())][ell])
    return scale * np.where(m > 0, (real + 1j * imaginary) / np.sqrt(2), real)


def as_planck_sees(alm):
    return healpy.alm2map(healpy.almxfl(alm, np.r_[0, 0, WINDOW]), 16)


def test_the_shipped_maps_keep_their_credit():
    assert "ESA" in (PLANCK / "README.md").read_text(encoding="utf-8")
    commander, smica = read_sky(), read_sky("SMICA")
    assert_close(commander.temperature, COMMANDER[KEPT])
    assert_close(commander.window[2:], WINDOW, rtol=1e-12)
    assert 0 < np.std(commander.temperature - smica.temperature) < 5


@pytest.mark.parametrize(
    ("unit", "size"), [("K_CMB", 1e6), ("mK, thermodynamic", 1e3), ("muK", 1), (None, 1)]
)
def test_ordering_and_unit_come_from_the_header(written, unit, size):
    nested = healpy.reorder(COMMANDER, r2n=True) / size
    fine_mask = healpy.ud_grade(MASK, 64, order_out="NESTED")
    sky = read_sky(
        written(nested, nest=True, column_units=unit), written(fine_mask, "mask.fits", nest=True)
    )
    assert_close(sky.temperature, COMMANDER[KEPT], rtol=1e-14)


def test_blank_pixels_of_a_coarse_map_are_masked(written):
    blanked = np.where(KEPT, COMMANDER, healpy.UNSEEN)
    assert_close(read_sky(written(blanked), np.ones(MASK.size)).temperature, COMMANDER[KEPT])


def test_a_fine_map_is_smoothed_as_planck_s_was(written, alm, tmp_path):
    expected = as_planck_sees(alm)[KEPT]
    # The means of small pixels, which is what a pixel window stands for.
    averaged = healpy.ud_grade(healpy.alm2map(alm, 256, fwhm=np.radians(1)), 64)
    path = written(2.7 + 1e-6 * averaged, column_units="K")
    miss, without_window = (
        np.std(read_sky(path, beam=60, pixel_window=window).temperature - expected)
        for window in (None, False)
    )
    assert miss < min(0.02, without_window / 2)  # pixels are not round, so some remains

    write_maps(tmp_path / "drawn.fits", np.tile(healpy.alm2map(alm, 64), (3, 1)))
    assert_close(read_sky(tmp_path / "drawn.fits").temperature, expected, atol=1e-4)


def test_a_fine_mask_grows_with_the_smoothing(alm):
    z = healpy.pix2vec(64, np.arange(12 * 64**2))[2]
    sky = read_sky(healpy.alm2map(alm, 64), abs(z) > np.sin(np.radians(10)), beam=0)
    # A tenth of a Gaussian lies beyond 1.28 sigma, here 5.8 degrees; rings are 2.4 degrees apart.
    assert 15.8 < np.degrees(np.arcsin(abs(sky.directions[:, 2]).min())) < 18.2


@pytest.mark.parametrize("frame", "CE")
def test_other_coordinates_become_galactic(written, alm, frame):
    turned = healpy.Rotator(coord=["G", frame]).rotate_alm(alm)
    sky = read_sky(written(as_planck_sees(turned), coord=frame))
    galactic = healpy.alm2map(healpy.almxfl(alm, np.r_[0, 0, WINDOW]), 256)
    places = healpy.vec2ang(sky.directions)
    assert_close(sky.temperature, healpy.get_interp_val(galactic, *places), atol=0.1)
    assert MASK[healpy.ang2pix(16, *places)].all()
    assert sky.temperature.size > 0.8 * KEPT.sum()


def without_ordering(path):
    fits.delval(path, "ORDERING", ext=1)
    return path


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (lambda write: read_sky(write(healpy.ud_grade(COMMANDER, 8))), "16 or more"),
        (lambda write: read_sky(write(healpy.ud_grade(COMMANDER, 32))), "--beam"),
        (lambda write: read_sky(write(COMMANDER, column_units="MJy/sr")), "MJy/sr"),
        (lambda write: read_sky(write(COMMANDER, column_units="K_RJ")), "K_RJ"),
        (lambda write: read_sky(mask=without_ordering(write(MASK))), "ORDERING"),
        (lambda _: read_sky(PLANCK / "README.md"), "cannot read"),
        (lambda _: read_sky(PLANCK / "pixel_window_n0016.fits"), "cannot read"),
        (lambda _: read_sky(COMMANDER[1:]), "shape"),
        (lambda _: read_sky(MASK, COMMANDER), "a mask is 1"),
        (lambda _: read_sky(mask=0 * MASK), "leaves 0 pixels"),
        (lambda _: read_sky(COMMANDER, beam=60), "aliased"),
        (lambda _: read_sky(COMMANDER, coordinates="local"), "galactic"),
        (lambda _: read_sky(np.r_[np.nan, np.ones(12287)], beam=5), "1 blank"),
        (lambda _: Likelihood(read_sky(1e-3 * COMMANDER), l_max=2), "--unit"),
        (lambda _: Likelihood(read_sky(healpy.reorder(COMMANDER, r2n=True)), l_max=2), "ordering"),
        (lambda _: Likelihood(read_sky(healpy.ud_grade(COMMANDER, 32), beam=0), l_max=2), "beam"),
    ],
)
def test_what_cannot_be_read_correctly_is_refused(written, request_, cause):
    with pytest.raises(KasnerError, match=cause):
        request_(written)
