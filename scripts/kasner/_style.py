"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DIVERGING = "RdBu_r"
SEQUENTIAL = "viridis"
PAGE_WIDTH = 7.0  # inches: both columns of a journal page


@contextmanager
def paper_style() -> Iterator[None]:
    """Apply the style, as a `with` block or a decorator, and leave the user's own unchanged."""
    with mpl.rc_context():
        mpl.rc("font", family="STIXGeneral", size=10)
        mpl.rc("mathtext", fontset="stix")
        mpl.rc("text", usetex=False)
        mpl.rc("axes", titlesize=10, linewidth=0.7)
        mpl.rc("axes.formatter", use_mathtext=True, useoffset=False, limits=(-3, 4))
        mpl.rcParams["axes.prop_cycle"] = f"cycler(color={list(COLOURS)})"
        mpl.rc("lines", linewidth=1.2, markersize=3)
        mpl.rc("xtick", direction="in", top=True)
        mpl.rc("ytick", direction="in", right=True)
        mpl.rc("legend", frameon=False, fontsize=9, columnspacing=1)
        mpl.rc("pdf", fonttype=42)  # journals refuse the default, Type 3
        mpl.rc("figure.constrained_layout", wspace=0.05, hspace=0.05)
        mpl.rc("savefig", dpi=200)
        yield


def new_figure(height: float, width: float = PAGE_WIDTH) -> Figure:
    """Make a figure, sized in inches, that needs no display. Call it under `paper_style`."""
    return Figure(figsize=(width, height), layout="constrained")


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """Put one legend above all panels, with each label once."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(
            {label: h for h, label in zip(handles, labels, strict=True) if label not in entries}
        )
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)


def multipole_scale(axes: Axes) -> None:
    """Make the horizontal axis logarithmic, with the labels 2, 5, 10, 20 and so on."""
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.xaxis.set_minor_formatter(NullFormatter())


def plain(text: str) -> str:
    """Make a user's text safe for a label, where dollar signs would start mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
