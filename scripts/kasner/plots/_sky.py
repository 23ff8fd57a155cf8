"""Maps of the spectra over the directions of one |k|."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm, CenteredNorm, Normalize
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

from kasner._files import Reals
from kasner._style import DIVERGING, new_figure, paper_style
from kasner.errors import KasnerError, pass_on
from kasner.plots import _axes
from kasner.plots._axes import SCALAR, TENSOR
from kasner.run import Run
from kasner.spectra import Shells, Sky

_WELL_RESOLVED = 1e-2  # error from the grid of directions
_LEAST_SCALE = 10  # of a map's colours, in tolerances
_LEAST_OBSERVABLE = 1e-4  # k in 1/Mpc: about today's horizon
_SAME_K = 1.01  # a k that is typed with three digits may miss the end of the range by this factor
# Whole degrees, so that the mirror planes, where ridges lie, are among them.
_LATITUDES, _LONGITUDES = np.radians(np.arange(-90, 91)), np.radians(np.arange(-180, 181))


def _most_telling_shell(run: Run, shells: Shells) -> int:
    """Find the most anisotropic shell, if possible visibly so, observable and reliable."""
    spreads = [part.greatest / part.least - 1 for part in (shells.scalar, shells.tensor)]
    anisotropy = np.fmax(*spreads)
    solved = np.isfinite(anisotropy)
    visible = np.fmin(*spreads) > _LEAST_SCALE * run.tolerance
    errors = run.multipoles.error(2, 2)
    resolved = np.where(np.isnan(errors), run.multipoles.truncation_error, errors) < _WELL_RESOLVED
    unique = ~shells.ambiguous
    observable = shells.k >= (_LEAST_OBSERVABLE if run.pivot_k else 0)
    for pool in (visible & observable & unique, visible, solved):
        for eligible in (pool & unique & resolved, pool & unique, pool & resolved, pool):
            if eligible.any():
                return int(np.argmax(np.where(eligible, anisotropy, -1)))
    raise KasnerError(f"no shell of {run.name} has all its modes solved")


def _periodic_spline(angles: Reals, values: Reals, wanted: Reals) -> Reals:
    closed = np.append(angles, angles[0] + 2 * np.pi), np.concatenate([values, values[:1]])
    return np.asarray(CubicSpline(*closed, bc_type="periodic")(wanted))


def _on_fine_mesh(shell: Sky, values: Reals) -> Reals:
    """Interpolate [theta, phi] to [latitude, longitude]."""
    rings = _periodic_spline(shell.phi, values.T, _LONGITUDES).T
    # A meridian goes on over the pole, with the values that the mirror symmetries give it there.
    theta, both = np.append(-shell.theta[::-1], shell.theta), np.concatenate([rings[::-1], rings])
    return _periodic_spline(theta, both, np.pi / 2 - _LATITUDES)


def _edges(centres: Reals) -> Reals:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def _draw_map(axes: Axes, shell: Sky, values: Reals, floor: float) -> None:
    fine = _on_fine_mesh(shell, values)
    # The floor keeps the solver's error from filling the scale.
    reach, usual = max(np.abs(fine).max(), floor), max(np.percentile(np.abs(fine), 80), floor)
    norm: Normalize = CenteredNorm(halfrange=reach)
    if reach > 10 * usual:  # a ridge or a peak would leave the rest blank
        norm = AsinhNorm(usual, -reach, reach)
    cells = _edges(_LONGITUDES), _edges(_LATITUDES)
    mesh = axes.pcolormesh(*cells, fine, cmap=DIVERGING, norm=norm, rasterized=True)
    axes.set_xticks([])
    axes.set_yticks([])
    for name, longitude, latitude in (("x", 0, 0), ("y", np.pi / 2, 0), ("z", 0, 1.2)):
        box = {"boxstyle": "circle,pad=0.1", "color": "white", "alpha": 0.8, "lw": 0}
        axes.text(longitude, latitude, f"${name}$", ha="center", va="center", bbox=box, size=8)
    bar = axes.figure.colorbar(mesh, ax=axes, location="bottom", shrink=0.8, aspect=25, pad=0.04)
    if isinstance(norm, AsinhNorm):
        sizes = 10 ** np.floor(np.log10(reach)) * np.array([0.1, 1])
        sizes = sizes[[norm(sizes[0]) > 0.65, True]]  # labels need room beside the zero
        ticks = [*-sizes[::-1], 0, *sizes]
        bar.set_ticks(ticks, labels=[_axes.signed(tick) for tick in ticks])
        bar.ax.tick_params(labelsize=8)
        bar.minorticks_off()


def _sky_title(run: Run, index: int, codes: set[str], ambiguity: float) -> str:
    k, error = run.multipoles.k[index], run.multipoles.truncation_error[index]
    notes = {
        "ambiguous_vacuum": f"vacuum ambiguous by ${_axes.number(ambiguity, 2)}$",
        "not_frozen": "not frozen at the end",
        "truncation": f"unresolved: truncation error {error:.2g}",
        "multipole_error": "the grid of directions is too coarse",
        "ambiguous_multipoles": "the vacuum jumps between directions",
        "averaged": _axes.AVERAGED,
    }
    note = "; ".join(text for code, text in notes.items() if code in codes)
    return rf"$k = {_axes.number(k)}\ {_axes.wavenumber_unit(run)}$" + (note and f" ({note})")


@paper_style()
def sky(run: Run, k: float | None) -> Figure:
    """Draw all six spectra over the directions of one |k|, in Mollweide's projection."""
    shells = run.shells()
    shell = run.sky(shells.k[_most_telling_shell(run, shells)] if k is None else k)
    index = int(np.argmin(np.abs(shells.k - shell.k)))
    scalar, tensor = shells.scalar.mean[index], shells.tensor.mean[index]
    if np.isnan(tensor):
        raise KasnerError(f"{run.name} has unsolved modes at k = {shell.k:.3g}; choose another k")
    if k is not None and not shells.k[0] / _SAME_K <= k <= shells.k[-1] * _SAME_K:
        warnings.warn(
            f"k = {k:.3g} is outside the run's range, {shells.k[0]:.3g} to {shells.k[-1]:.3g}; "
            f"drawing k = {shell.k:.3g}",
            stacklevel=1,
        )
    doubts = [notice for notice in run.warnings if notice.concerns(shell.k)]
    if not shells.ambiguous[index]:
        doubts = [notice for notice in doubts if notice.code != "ambiguous_vacuum"]
    pass_on(doubts)
    power, both = shell.power, np.sqrt(scalar) * np.sqrt(tensor)
    plus, cross = power[..., 1, 1], power[..., 2, 2]
    mean_scalar, mean_tensor = rf"\langle{SCALAR}\rangle", rf"\langle{TENSOR}\rangle"
    mean_both = f"({mean_scalar}{mean_tensor})^{{1/2}}"
    panels = {
        f"{SCALAR} / {mean_scalar} - 1": power[..., 0, 0] / scalar - 1,
        rf"\mathcal{{P}}_{{\mathcal{{R}}+}} / {mean_both}": power[..., 0, 1] / both,
        rf"\mathcal{{P}}_{{\mathcal{{R}}\times}} / {mean_both}": power[..., 0, 2] / both,
        f"{TENSOR} / {mean_tensor} - 1": (plus + cross) / tensor - 1,
        r"(\mathcal{P}_{++} - \mathcal{P}_{\times\times}) / " + mean_tensor: (plus - cross)
        / tensor,
        r"2\mathcal{P}_{+\times} / " + mean_tensor: 2 * power[..., 1, 2] / tensor,
    }
    figure = new_figure(4.0)
    grid = figure.subplots(2, 3, subplot_kw={"projection": "mollweide"})
    for axes, (label, values) in zip(grid.flat, panels.items(), strict=True):
        if np.isnan(values).any():
            _axes.leave_empty(axes, _axes.NO_CURVATURE)
        else:
            _draw_map(axes, shell, values, _LEAST_SCALE * run.tolerance)
            axes.set_title(f"${label}$")
    codes = {notice.code for notice in doubts} | ({"averaged"} if run.has_averaged else set())
    figure.suptitle(_sky_title(run, index, codes, shells.ambiguity[index]), size=11)
    return figure
