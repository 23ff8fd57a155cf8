"""How the spectra depend on direction: multipoles, and slices of a lattice."""

from functools import partial

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from kasner._files import blocks
from kasner._style import SEQUENTIAL, new_figure, paper_style, shared_legend
from kasner.errors import KasnerError, pass_on
from kasner.plots import _axes
from kasner.plots._axes import SCALAR, TENSOR
from kasner.records import Status
from kasner.run import Run

_DEGREES_DRAWN = 4
_LINE_STYLES = ("-", "--", "-.", ":")
# Circles go round the modes whose vacuum is ambiguous by at least so much.
_CIRCLES = ((0.0, "--", "ambiguous vacuum inside"), (1e-2, "-", "ambiguous by 1% or more inside"))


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
        left_out, error = expansion.truncation(spin, other), expansion.error(spin, other)
        label = f"truncation error at $L = {expansion.l_max}$"
        axes.plot(expansion.k, left_out, color="0.5", lw=0.6, ls=(0, (4, 2)), label=label)
        if np.isfinite(error).any():
            axes.plot(expansion.k, error, color="black", lw=0.6, label="error of the multipoles")
        _axes.wavenumber_axis(axes, run, k_range)
        _axes.shade_ambiguous(axes, shells)
        axes.tick_params(labelleft=True)
    grid[0, 0].set_ylim(run.tolerance, 3 * largest)
    grid[0, 0].set_yscale("log")
    figure.supylabel("r.m.s. over directions, relative to the mean spectra", size=10)
    shared_legend(figure, columns=3)
    return figure


def _ambiguity_on_planes(run: Run, spacing: float, least: float) -> tuple[float, bool]:
    """Give the largest |n| on the planes that is so ambiguous, or 0, and whether all modes are."""
    largest, everywhere = 0.0, True
    for rows in blocks(len(run.k)):
        n = run.k[rows] / spacing
        shown = (n == 0).any(axis=1)
        flagged = run.status[rows] == Status.AMBIGUOUS_VACUUM
        ambiguous = (flagged & (run.vacuum_ambiguity[rows] >= least))[shown]
        largest = np.linalg.norm(n[shown][ambiguous], axis=1).max(initial=largest)
        everywhere &= bool(ambiguous.all())
    return largest, everywhere


@paper_style()
def lattice_slices(run: Run) -> Figure:
    """Draw the scalar and tensor spectra on the three planes of a lattice through the origin."""
    unfold = partial(run.unfold, "averaged" if run.has_averaged else "power")
    planes = {("x", "y"): unfold(z=0), ("x", "z"): unfold(y=0), ("y", "z"): unfold(x=0)}
    power = np.array(list(planes.values()))
    rows = {SCALAR: power[..., 0, 0], TENSOR: power[..., 1, 1] + power[..., 2, 2]}
    rows = {label: values for label, values in rows.items() if np.isfinite(values).any()}
    if not rows:
        raise KasnerError(f"no mode of {run.name} has been solved on the three planes")
    edge, spacing = power.shape[1] / 2, np.abs(run.k[0]).max()
    pass_on(run.warnings)
    reaches = [_ambiguity_on_planes(run, spacing, least) for least, _, _ in _CIRCLES]
    figure = new_figure(0.3 + 2.0 * len(rows) + (0.5 if reaches[0][0] else 0))
    if reaches[0][1]:  # the circle would lie outside the panels
        size = "by 1% or more" if reaches[1][1] else ""
        figure.suptitle(f"ambiguous vacuum in every mode shown {size}".strip(), size=10)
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
            for (last, everywhere), (_, style, what) in zip(reaches, _CIRCLES, strict=True):
                if last and not everywhere:  # round the outer edge of that mode's cell
                    circle = Circle((0, 0), last + 0.5, fill=False, ec="red", ls=style, label=what)
                    axes.add_patch(circle)
            axes.set(xlim=(-edge, edge), ylim=(-edge, edge))  # the circle may reach further
            axes.locator_params(integer=True, nbins=5)
        bar = figure.colorbar(
            image, ax=row, label=f"${label}$", extend="both", shrink=0.9, pad=0.02
        )
        if isinstance(norm, LogNorm):
            _axes.label_logarithmic(bar.ax.yaxis)
    step = rf"{_axes.number(spacing)}\ {_axes.wavenumber_unit(run)}"
    caption = rf"$k_i = n_i\, k_\mathrm{{min}}$ with $k_\mathrm{{min}} = {step}$"
    figure.supxlabel(caption + (f"; {_axes.AVERAGED}" if run.has_averaged else ""), size=10)
    shared_legend(figure)
    return figure
