"""Labels and marks that several figures use."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from kasner._files import Reals
from kasner.run import Run
from kasner.spectra import Shells

SCALAR = r"\mathcal{P}_\mathcal{R}"
TENSOR = r"\mathcal{P}_t"
FEW_SHELLS = 25  # up to here, points are marked, since the lines between them mean little
NO_CURVATURE = r"$\mathcal{R}$ is undefined"
AVERAGED = "fast oscillations averaged"
# The ambiguity up to which each grey is used, and its label.
_SHADES = (
    (1e-4, "0.96", "< 0.01%"),
    (1e-2, "0.9", "< 1%"),
    (1e-1, "0.82", "< 10%"),
    (np.inf, "0.74", "10% or more"),
)


def mass_unit(run: Run) -> str:
    """Give the run's unit of mass, as mathematics."""
    return r"m_\mathrm{Pl}" if run.settings["model"]["units"] == "planck" else r"M_\mathrm{Pl}"


def wavenumber_unit(run: Run) -> str:
    """Give the run's unit of k, as mathematics."""
    return mass_unit(run) if run.pivot_k is None else r"\mathrm{Mpc}^{-1}"


def number(value: float, precision: int = 3) -> str:
    """Write at most so many digits as mathematics."""
    if value == 0 or 0.01 <= abs(value) < 999:
        return f"{value:.{precision}g}"
    digits, _, exponent = f"{value:.{precision - 1}e}".partition("e")
    digits = digits.rstrip("0").rstrip(".")
    return ("" if digits == "1" else rf"{digits}{{\times}}") + f"10^{{{int(exponent)}}}"


def signed(value: float) -> str:
    """Label a tick of either sign."""
    return f"${'-' if value < 0 else ''}{number(abs(value))}$"


def label_logarithmic(axis: Axis) -> None:
    """Label a few round numbers if an axis has too few powers of ten to label those alone."""
    low, high = axis.get_view_interval()
    if high / low >= 100:
        return
    if high / low > 5:
        axis.set_major_locator(LogLocator(subs=(1, 3) if high / low > 10 else (1, 2, 5)))
    else:
        # The narrower the range, the more digits a label has, and the fewer of them fit.
        axis.set_major_locator(MaxNLocator(3 if high / low > 1.01 else 2, steps=(1, 2, 5, 10)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"${number(value, 12)}$"))
    axis.set_minor_formatter(NullFormatter())


def wavenumber_axis(axes: Axes, run: Run, k: Reals) -> None:
    """Make the horizontal axis that of these wavenumbers."""
    axes.set_xscale("log")
    axes.set_xlabel(rf"$k\ [{wavenumber_unit(run)}]$")
    if k.min() < k.max():
        margin = (k.max() / k.min()) ** 0.03 if run.kind == "list" or k.size <= FEW_SHELLS else 1
        axes.set_xlim(k.min() / margin, k.max() * margin)
    label_logarithmic(axes.xaxis)


def scale_to_fit(axes: Axes, values: Reals) -> None:
    """Make the vertical axis logarithmic if the values span more than a factor of ten."""
    positive = values[values > 0]
    if positive.size and positive.max() > 10 * positive.min():
        axes.set_yscale("log")
        label_logarithmic(axes.yaxis)


def shade_ambiguous(axes: Axes, shells: Shells) -> None:
    """Shade the shells that have ambiguous modes, out to their neighbours, and darker for more."""
    k, (low, high) = shells.k, axes.get_xlim()
    axes.set_xlim(low, high)
    between = np.sqrt(k[:-1]) * np.sqrt(k[1:])
    edges = np.concatenate([[low], between, [high]])
    levels = np.searchsorted([limit for limit, _, _ in _SHADES[:-1]], shells.ambiguity, "right")
    for level, (_, grey, size) in enumerate(_SHADES):
        changes = np.flatnonzero(np.diff(shells.ambiguous & (levels == level), prepend=0, append=0))
        for first, last in zip(changes[::2], changes[1::2], strict=True):
            label = f"vacuum ambiguous by {size}"
            axes.axvspan(edges[first], edges[last], color=grey, lw=0, zorder=0, label=label)


def time_axis(axes: Axes, time: Reals, width: float) -> None:
    """Make the horizontal axis cosmic time: linear within `width` of a bounce, then logarithmic."""
    axes.set_xscale("asinh", linear_width=width)
    axes.set_xlim(time[0], time[-1])
    first, last = np.ceil(np.log10(3 * width)), np.log10(max(-time[0], time[-1]))
    decades = np.log10(max(-time[0] / width, 1)) + np.log10(max(time[-1] / width, 1))
    step = max(1, np.ceil(decades / 5))
    powers = 10 ** np.arange(first + step // 2, last, step)
    ticks = [tick for tick in (*-powers[::-1], 0, *powers) if time[0] <= tick <= time[-1]]
    axes.set_xticks(ticks, [signed(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.axvline(0, color="0.7", lw=0.5, zorder=0)


def leave_empty(axes: Axes, reason: str) -> None:
    """Say why a panel has nothing to show."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)


def hide_noise(axes: Axes, span: float) -> None:
    """Widen the vertical axis to this relative span, lest errors of the solver look like signal."""
    low, high = axes.get_ylim()
    middle = (low + high) / 2
    if high - low < span * middle:
        axes.set_ylim(middle * (1 - span), middle * (1 + span))


def log_above(axes: Axes, floor: float, values: Reals) -> None:
    """Make the vertical axis logarithmic, from the values' least or else their error upward."""
    top = max(axes.dataLim.ymax, 100 * floor)
    axes.set_ylim(max(floor, np.nanmin(values) / 3), 2 * top)
    axes.set_yscale("log")
    label_logarithmic(axes.yaxis)
