"""How the spectra depend on direction: maps of the sky, multipoles and lattice slices."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from kasner._files import Reals, blocks
from kasner._style import DIVERGING, SEQUENTIAL, new_figure, paper_style, shared_legend
from kasner.errors import KasnerError, pass_on
from kasner.plots import _axes
from kasner.plots._axes import SCALAR, TENSOR
from kasner.records import Status
from kasner.run import Run
from kasner.spectra import Shells, Sky

_DEGREES_DRAWN = 4
_LINE_STYLES = ("-", "--", "-.", ":")
_WELL_RESOLVED = 1e-2  # truncation error
_LEAST_SCALE = 10  # of a map's colours, in tolerances
_SAME_K = 1.01  # a k that is typed with three digits may miss the end of the range by this factor


def _most_telling_shell(run: Run, shells: Shells) -> int:
    """Find the most anisotropic shell, if possible visibly so, unambiguous and resolved."""
    spreads = [part.greatest / part.least - 1 for part in (shells.scalar, shells.tensor)]
    anisotropy = np.fmax(*spreads)
    solved = np.isfinite(anisotropy)
    visible = np.fmin(*spreads) > _LEAST_SCALE * run.tolerance
    resolved = run.multipoles.truncation_error < _WELL_RESOLVED
    unique = ~shells.ambiguous
    for pool in (visible, solved):
        for eligible in (pool & unique & resolved, pool & unique, pool & resolved, pool):
            if eligible.any():
                return int(np.argmax(np.where(eligible, anisotropy, -1)))
    raise KasnerError(f"no shell of {run.name} has all its modes solved")


def _draw_map(axes: Axes, shell: Sky, values: Reals, floor: float) -> None:
    # Close the map at the poles and at the back, and shade on a finer mesh than the grid's, whose
    # cells would cut the corners of the projection.
    latitudes, longitudes = np.linspace(-np.pi / 2, np.pi / 2, 91), np.linspace(-np.pi, np.pi, 181)
    rings = np.array([np.interp(longitudes, shell.phi, ring, period=2 * np.pi) for ring in values])
    fine = np.array([np.interp(np.pi / 2 - latitudes, shell.theta, line) for line in rings.T]).T
    # The floor keeps the solver's error from filling the scale.
    norm = CenteredNorm(halfrange=max(np.nanmax(np.abs(values)), floor))
    mesh = axes.pcolormesh(
        longitudes, latitudes, fine, shading="gouraud", cmap=DIVERGING, norm=norm, rasterized=True
    )
    axes.set_xticks([])
    axes.set_yticks([])
    for name, longitude, latitude in (("x", 0, 0), ("y", np.pi / 2, 0), ("z", 0, 1.2)):
        box = {"boxstyle": "circle,pad=0.1", "color": "white", "alpha": 0.8, "lw": 0}
        axes.text(longitude, latitude, f"${name}$", ha="center", va="center", bbox=box, size=8)
    axes.figure.colorbar(mesh, ax=axes, location="bottom", shrink=0.8, aspect=25, pad=0.04)


def _sky_title(run: Run, index: int, codes: set[str]) -> str:
    k, error = run.multipoles.k[index], run.multipoles.truncation_error[index]
    notes = {
        "ambiguous_vacuum": "ambiguous vacuum",
        "not_frozen": "not frozen at the end",
        "truncation": f"unresolved: truncation error {error:.2g}",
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
        if np.isnan(values).all():
            _axes.leave_empty(axes, _axes.NO_CURVATURE)
        else:
            _draw_map(axes, shell, values, _LEAST_SCALE * run.tolerance)
            axes.set_title(f"${label}$")
    figure.suptitle(_sky_title(run, index, {notice.code for notice in doubts}), size=11)
    return figure


@paper_style()
def multipoles(run: Run) -> Figure:
    """Draw the size of the lowest degrees of each spin pair against k."""
    expansion, shells = run.multipoles, run.shells()
    if np.isnan(expansion.truncation_error).all():
        raise KasnerError(f"no shell of {run.name} has all its modes solved")
    pass_on(run.warnings)
    mean = {0: shells.scalar.mean, 2: shells.tensor.mean / 2, -2: shells.tensor.mean / 2}
    titles = {
        (0, 0): r"scalar, $\mathcal{P}_{00}$",
        (2, 2): r"tensor, $\mathcal{P}_{22}$",
        (2, 0): "scalar\N{EN DASH}tensor, " r"$\mathcal{P}_{20}$",
        (2, -2): r"tensor polarisation, $\mathcal{P}_{2,\!-\!2}$",
    }
    # Stop a little beyond the last k at which the solver resolves any anisotropy.
    spreads = [shells.correlation.greatest, shells.polarisation.greatest]
    spreads += [part.greatest / part.mean - 1 for part in (shells.scalar, shells.tensor)]
    visible = expansion.k[np.fmax.reduce(spreads) > 2 * run.tolerance]
    k_range = expansion.k[expansion.k <= 5 * visible[-1]] if visible.size else expansion.k
    figure = new_figure(5.6)
    grid = figure.subplots(2, 2, sharey=True)
    largest = 100 * run.tolerance
    for axes, ((spin, other), title) in zip(grid.flat, titles.items(), strict=True):
        size = np.sqrt(mean[spin]) * np.sqrt(mean[other])
        if np.isnan(size).all():
            _axes.leave_empty(axes, _axes.NO_CURVATURE)
            continue
        amplitudes = expansion.amplitudes(spin, other) / size[:, None]
        degrees = range(max(2, spin - other), expansion.l_max + 1, 2 if spin == other else 1)
        marker = "o" if expansion.k.size == 1 else None
        lines = []
        for ell, style in zip(degrees[:_DEGREES_DRAWN], _LINE_STYLES, strict=False):
            lines += axes.plot(expansion.k, amplitudes[:, ell], style, marker=marker)
            largest = max(largest, np.nanmax(amplitudes[:, ell]))
        axes.legend(
            lines,
            [f"$L = {ell}$" for ell in degrees[: len(lines)]],
            title=title,
            loc="lower center",
            bbox_to_anchor=(0.5, 0.98),
            ncols=_DEGREES_DRAWN,
            columnspacing=0.8,
            handletextpad=0.3,
        )
        error = f"truncation error at $L = {expansion.l_max}$"
        axes.plot(expansion.k, expansion.truncation_error, color="0.4", lw=0.6, label=error)
        _axes.wavenumber_axis(axes, run, k_range)
        _axes.shade_ambiguous(axes, shells)
        axes.tick_params(labelleft=True)
    grid[0, 0].set_ylim(run.tolerance, 3 * largest)
    grid[0, 0].set_yscale("log")
    figure.supylabel("r.m.s. over directions, relative to the mean spectra", size=10)
    shared_legend(figure)
    return figure


def _ambiguity_on_planes(run: Run, spacing: float) -> tuple[float, bool]:
    """Give the largest |n| with an ambiguous vacuum on the planes, or 0, and if all modes have."""
    largest, everywhere = 0.0, True
    for rows in blocks(len(run.k)):
        n = run.k[rows] / spacing
        shown = (n == 0).any(axis=1)
        ambiguous = run.status[rows][shown] == Status.AMBIGUOUS_VACUUM
        largest = np.linalg.norm(n[shown][ambiguous], axis=1).max(initial=largest)
        everywhere &= bool(ambiguous.all())
    return largest, everywhere


@paper_style()
def lattice_slices(run: Run) -> Figure:
    """Draw the scalar and tensor spectra on the three planes of a lattice through the origin."""
    planes = {("x", "y"): run.unfold(z=0), ("x", "z"): run.unfold(y=0), ("y", "z"): run.unfold(x=0)}
    power = np.array(list(planes.values()))
    rows = {SCALAR: power[..., 0, 0], TENSOR: power[..., 1, 1] + power[..., 2, 2]}
    rows = {label: values for label, values in rows.items() if np.isfinite(values).any()}
    if not rows:
        raise KasnerError(f"no mode of {run.name} has been solved on the three planes")
    edge, spacing = power.shape[1] / 2, np.abs(run.k[0]).max()
    pass_on(run.warnings)
    last_ambiguous, all_ambiguous = _ambiguity_on_planes(run, spacing)
    figure = new_figure(0.3 + 2.0 * len(rows) + (0.5 if last_ambiguous else 0))
    if all_ambiguous:  # the circle would lie outside the panels
        figure.suptitle("ambiguous vacuum in every mode shown", size=10)
    grid = figure.subplots(len(rows), 3, squeeze=False)
    for row, (label, values) in zip(grid, rows.items(), strict=True):
        # The few longest modes would otherwise take up the whole scale.
        low, high = np.nanpercentile(values, [0.5, 99.5]) * [1 - run.tolerance, 1 + run.tolerance]
        norm = LogNorm(low, high) if high > 10 * low else Normalize(low, high)
        for axes, (across, upward), plane in zip(row, planes, values, strict=True):
            image = axes.imshow(
                plane.T,
                origin="lower",
                extent=(-edge, edge, -edge, edge),
                cmap=SEQUENTIAL,
                norm=norm,
                interpolation="none",
            )
            axes.set_xlabel(f"$n_{across}$")
            axes.set_ylabel(f"$n_{upward}$", labelpad=0)
            if last_ambiguous and not all_ambiguous:
                radius = last_ambiguous + 0.5  # the outer edge of that mode's cell
                label_inside = "ambiguous vacuum inside"
                axes.add_patch(
                    Circle((0, 0), radius, fill=False, ec="red", ls="--", label=label_inside)
                )
            axes.set(xlim=(-edge, edge), ylim=(-edge, edge))  # the circle may reach further
            axes.locator_params(integer=True, nbins=5)
        bar = figure.colorbar(
            image, ax=row, label=f"${label}$", extend="both", shrink=0.9, pad=0.02
        )
        if isinstance(norm, LogNorm):
            _axes.label_logarithmic(bar.ax.yaxis)
    step = rf"{_axes.number(spacing)}\ {_axes.wavenumber_unit(run)}"
    figure.supxlabel(rf"$k_i = n_i\, k_\mathrm{{min}}$ with $k_\mathrm{{min}} = {step}$", size=10)
    shared_legend(figure)
    return figure
