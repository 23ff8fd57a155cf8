"""A masked temperature map, Planck's or your own, in the form that the likelihood takes."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from kasner._files import DATA, PathLike, Reals
from kasner.cmb._support import optional_module
from kasner.cmb.sky import CMB_MICROKELVIN
from kasner.errors import KasnerError

NSIDE = 16
L_END = 64  # the beam leaves nothing beyond
BEAM = 640.0  # FWHM in arcminutes
LEAST_BEAM = 480.0  # with less, 3072 pixels alias the multipoles beyond L_END
KEPT_SHARE = 0.9  # of a coarse pixel that a finer mask must keep, as in Planck's own analysis
LEAST_PIXELS = 100

PLANCK = DATA / "planck"
PLANCK_MAPS = ("commander", "smica")
_MICROKELVIN = {"k": 1e6, "mk": 1e3, "uk": 1.0}
_FRAMES = {"G": "G", "GALACTIC": "G", "E": "E", "ECLIPTIC": "E"}
_FRAMES |= dict.fromkeys(("C", "Q", "CELESTIAL", "EQUATORIAL"), "C")


@dataclass(frozen=True)
class ObservedSky:
    """The pixels that a mask keeps, as `read_sky` gives them.

    Attributes:
        name: where the map came from.
        temperature: [pixel], in microkelvin.
        directions: [pixel, 3], unit vectors in Galactic coordinates.
        window: the beam times the pixel window, for l = 0 to 64.
    """

    name: str
    temperature: Reals
    directions: Reals
    window: Reals


def best_fit_cl() -> Reals:
    """Give the unlensed TT spectrum of dT / T for Planck's 2018 best fit, for l = 2 to 64."""
    amplitude, tilt, pivot = 2.100549e-9, 0.9660499, 0.05
    with h5py.File(DATA / "planck2018.h5") as table:
        power = amplitude * (table["k"][()] / pivot) ** (tilt - 1) * table["weight"][()]
        return np.asarray(4 * np.pi * table["scalar/T"][: L_END - 1].astype(float) ** 2 @ power)


def _window(beam: float, nside: int | None) -> Reals:
    """Give a Gaussian beam, times the pixel window of `nside` if there is one."""
    result: Reals = optional_module("healpy").gauss_beam(np.radians(beam / 60), L_END)
    if nside is None:
        return result
    fits = optional_module("astropy.io.fits")
    known = fits.getdata(PLANCK / "pixel_window_n0016.fits")["TEMPERATURE"]
    # Pixel windows differ only in scale, and their logarithm is almost linear in l (l + 1).
    casimir = np.arange(L_END + 1) * np.arange(1, L_END + 2)
    result *= np.exp(np.interp(casimir * (NSIDE / nside) ** 2, casimir, np.log(known)))
    return result


def _read(source: PathLike | ArrayLike, role: str) -> tuple[str, Reals, dict[str, Any]]:
    """Give a name, the pixels in ring order with NaN for blank ones, and the FITS header."""
    healpy = optional_module("healpy")
    header: dict[str, Any] = {}
    if isinstance(source, str) or hasattr(source, "__fspath__"):
        name = str(source)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # astropy's, about a file that it then refuses
                values, cards = healpy.read_map(name, dtype=np.float64, nest=None, h=True)
        except (OSError, ValueError, TypeError, LookupError, AttributeError) as error:
            raise KasnerError(f"cannot read {name} as a HEALPix {role}: {error}") from error
        header = dict(cards)
        ordering = str(header.get("ORDERING", "")).strip().upper()
        if ordering not in ("RING", "NESTED", "NEST"):
            raise KasnerError(f"the header of {name} must have ORDERING = 'RING' or 'NESTED'")
    else:
        name, ordering = f"the given {role}", "RING"
        values = np.ma.filled(np.ma.array(source, dtype=float), np.nan)
    nside = round(np.sqrt(values.size / 12))
    if values.shape != (12 * nside**2,) or nside & (nside - 1) or nside == 0:
        raise KasnerError(
            f"{name} has the shape {values.shape}, but a HEALPix {role} is one row of "
            "12 N_side^2 pixels, for a power of two N_side"
        )
    if ordering != "RING":
        values = healpy.reorder(values, n2r=True)
    return name, np.where(healpy.mask_bad(values) | np.isinf(values), np.nan, values), header


def _in_microkelvin(unit: str, name: str) -> float:
    plain = re.sub(r"[\s_,()]|cmb|thermodynamic", "", unit.lower()).replace("kelvin", "k")
    plain = re.sub("^(micro|mu|µ|μ)", "u", plain).replace("milli", "m")
    if plain == "dt/t":
        return CMB_MICROKELVIN
    if plain not in _MICROKELVIN:
        raise KasnerError(
            f"the unit of {name} is {unit!r}; it must be K, mK or uK of CMB temperature, or dT/T"
        )
    return _MICROKELVIN[plain]


def _frame(word: object, name: str) -> str:
    if (frame := _FRAMES.get(str(word).strip().upper())) is None:
        raise KasnerError(
            f"the coordinates of {name} are {word!r}; they must be galactic, ecliptic or equatorial"
        )
    return frame


def _centres(frame: str, seen_in: str) -> Reals:
    """Give the centres [3, pixel] of the pixels of one frame as unit vectors of another."""
    healpy = optional_module("healpy")
    vectors = np.array(healpy.pix2vec(NSIDE, np.arange(12 * NSIDE**2)))
    return vectors if frame == seen_in else healpy.Rotator(coord=[frame, seen_in])(vectors)


def _resampled(values: Reals, factors: Reals) -> Reals:
    """Multiply the multipoles of a fine map by `factors`, and give the map at NSIDE."""
    healpy = optional_module("healpy")
    mean = values.mean()  # 2.7 K would leak into the other multipoles
    iterations = 3 if healpy.npix2nside(values.size) <= 256 else 0
    alm = healpy.map2alm(values - mean, lmax=L_END, iter=iterations)
    return np.asarray(mean + healpy.alm2map(healpy.almxfl(alm, factors), NSIDE))


def _kept(mask: PathLike | ArrayLike, frame: str, smoothing: float) -> Any:
    """Say which pixels a mask keeps, of a map in `frame` that was smoothed by `smoothing`."""
    healpy = optional_module("healpy")
    name, values, header = _read(mask, "mask")
    values = np.nan_to_num(values)
    if values.min() < -1e-3 or values.max() > 1 + 1e-3:
        raise KasnerError(
            f"{name} runs from {values.min():.3g} to {values.max():.3g}, but a mask is 1 on the "
            "pixels to use and 0 on the others"
        )
    if smoothing > 0 and healpy.npix2nside(values.size) > NSIDE:
        values = _resampled(values, _window(smoothing, None))  # the foregrounds spread as far
    else:
        values = healpy.ud_grade(values, NSIDE)
    own = "G" if name.startswith(str(PLANCK)) else _frame(header.get("COORDSYS") or frame, name)
    if own != frame:
        places = healpy.vec2ang(_centres(frame, own).T)
        nearest = values[healpy.ang2pix(NSIDE, *places)]
        values = np.minimum(nearest, healpy.get_interp_val(values, *places))
    return values >= KEPT_SHARE


def read_sky(
    temperature: PathLike | ArrayLike = "commander",
    mask: PathLike | ArrayLike | None = None,
    *,
    unit: str | None = None,
    coordinates: str | None = None,
    beam: float | None = None,
    pixel_window: bool | None = None,
) -> ObservedSky:
    """Read a HEALPix temperature map and its mask, and bring them to N_side = 16.

    Args:
        temperature: "commander" or "smica" for Planck's map, a FITS file, whose first column is
            read, or an array in ring order.
        mask: a file or array that is 1 on the pixels to use; by default Planck's common mask.
            Unless its header says otherwise, it has the coordinates of the map.
        unit: "K", "mK", "uK" or "dT/T"; by default the header's, or else "uK".
        coordinates: "galactic", "ecliptic" or "equatorial"; by default the header's, or else
            "galactic".
        beam: the FWHM in arcminutes of the Gaussian that has smoothed the map. At N_side = 16 the
            default is 640, as for Planck's. A finer map needs it, unless `kasner-map` wrote it.
        pixel_window: whether the map includes the window of its pixels, as observed ones do.
    """
    healpy = optional_module("healpy")
    shipped = isinstance(temperature, str) and temperature.lower() in PLANCK_MAPS
    source = PLANCK / f"map_{str(temperature).lower()}_nside_16.fits" if shipped else temperature
    name, values, header = _read(source, "map")
    nside = healpy.npix2nside(values.size)
    stated = str(header.get("TUNIT1", "")).strip()
    values *= _in_microkelvin(unit or (stated if stated not in ("", "unknown") else "uK"), name)
    frame = _frame(coordinates or header.get("COORDSYS") or "G", name)
    if pixel_window is None:
        pixel_window = bool(header.get("PIXELWIN", True))
    if beam is None:
        beam = header.get("BEAMFWHM", BEAM if nside == NSIDE else None)

    if nside < NSIDE:
        raise KasnerError(f"{name} has N_side = {nside}, but the likelihood needs {NSIDE} or more")
    if beam is None:
        raise KasnerError(
            f"{name} has N_side = {nside}, so it must be smoothed to a known beam; give the FWHM "
            "that it has now, in arcminutes, with --beam (beam= in Python)"
        )
    if not 0 <= beam <= 2 * BEAM:
        raise KasnerError(f"the beam is {beam}, but must be from 0 to {2 * BEAM:g} arcminutes")
    window, smoothing = _window(beam, nside if pixel_window else None), 0.0
    if nside > NSIDE:
        if blank := np.count_nonzero(np.isnan(values)):
            raise KasnerError(
                f"{name} has {blank} blank pixels, which smoothing would spread; give a full or "
                "inpainted map, and mark them in the mask"
            )
        wanted = _window(max(beam, BEAM), NSIDE)
        values, window = _resampled(values, wanted / window), wanted
        smoothing = np.sqrt(max(BEAM**2 - beam**2, 0))
    elif beam < LEAST_BEAM:
        raise KasnerError(
            f"{name} has N_side = {NSIDE} and a beam of {beam:g} arcminutes, so small scales are "
            f"aliased into large ones; give a finer map, or one smoothed by {LEAST_BEAM:g} or more"
        )

    common = PLANCK / "com_mask_cutoff_0.9_nside_16.fits"
    kept = _kept(common if mask is None else mask, frame, smoothing) & ~np.isnan(values)
    if kept.sum() < LEAST_PIXELS:
        raise KasnerError(
            f"the mask leaves {kept.sum()} pixels of {name} at N_side = {NSIDE}, fewer than "
            f"{LEAST_PIXELS}; it must be 1 on the pixels to use"
        )
    label = f"Planck 2018 ({str(temperature).lower()})" if shipped else name
    return ObservedSky(label, values[kept], _centres(frame, "G").T[kept], window)
