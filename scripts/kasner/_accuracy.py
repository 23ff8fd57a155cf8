"""What limits the accuracy of results, put into words from the diagnostics that a file stores."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Flag, auto
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kasner._files import Reals, blocks
from kasner.errors import AccuracyWarning
from kasner.records import Caveat, Status

if TYPE_CHECKING:
    from kasner.run import Run
    from kasner.scan import Scan

# The limits are those of the solver's own warnings.
_FROZEN = 1e-2  # k / aH
_RESOLVED = 1e-3  # truncation error


class Doubt(Flag):
    """The causes of inaccurate spectra."""

    NONE = 0
    AMBIGUOUS = auto()
    FAILED = auto()
    UNFROZEN = auto()
    UNRESOLVED = auto()
    OF_MODES = AMBIGUOUS | FAILED | UNFROZEN
    """Those that touch single modes, which need no grid of directions."""
    ALL = OF_MODES | UNRESOLVED


_IN_BRIEF = {
    Doubt.AMBIGUOUS: "the vacuum is ambiguous at some k",
    Doubt.FAILED: "some modes failed",
    Doubt.UNFROZEN: "some modes are inside or near the horizon at the end",
    Doubt.UNRESOLVED: "modes.l_max does not resolve the dependence on direction",
}


def pass_on(messages: Iterable[str]) -> None:
    """Warn of each."""
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=1)


def _final_horizon(run: "Run") -> float:
    """Give aH at the end, in the run's unit of k. It is infinite if a overflows."""
    background = run.background
    with np.errstate(over="ignore"):
        return float(np.exp(background.efolds[-1]) * background.hubble[-1] / run.wavenumber_scale)


def _allowed_truncation(run: "Run") -> float:
    return max(_RESOLVED, 4 * run.tolerance)  # no l_max takes the solver's own error away


def _unit(run: "Run") -> str:
    return "" if run.pivot_k is None else " / Mpc"


def _of_modes(run: "Run") -> dict[Doubt, str]:
    horizon = _final_horizon(run)
    failed, largest_ambiguous, ambiguity, least_unfrozen, largest = 0, 0.0, 0.0, np.inf, 0.0
    for rows in blocks(len(run.k)):
        k, status = np.hypot.reduce(run.k[rows], axis=1), run.status[rows]
        ambiguous = status == Status.AMBIGUOUS_VACUUM
        failed += int(np.count_nonzero(status == Status.FAILED))
        largest_ambiguous = k[ambiguous].max(initial=largest_ambiguous)
        ambiguity = run.vacuum_ambiguity[rows][ambiguous].max(initial=ambiguity)
        least_unfrozen = k[k > _FROZEN * horizon].min(initial=least_unfrozen)
        largest = k.max(initial=largest)
    found = {}
    if largest_ambiguous:
        found[Doubt.AMBIGUOUS] = (
            f"the vacuum is ambiguous up to k = {largest_ambiguous:.3g}{_unit(run)}; the largest "
            f"relative ambiguity of a spectrum is {ambiguity:.2g}"
        )
    if failed:
        found[Doubt.FAILED] = f"{failed} of {len(run.k)} stored modes failed, and are NaN"
    if least_unfrozen <= largest:
        found[Doubt.UNFROZEN] = (
            f"modes from k = {least_unfrozen:.3g}{_unit(run)} upward are inside or near the "
            f"horizon at the end (k/aH up to {largest / horizon:.2g}), so their spectra still "
            "evolve; end the run later, or leave them out"
        )
    return found


def _vacuum_to_blame(run: "Run", errors: Reals) -> NDArray[np.bool_]:
    """Find the shells whose vacuum is ambiguous by as much as their truncation error."""
    points = len(run.k) // errors.size
    shells = (run.vacuum_ambiguity[i * points : (i + 1) * points] for i in range(errors.size))
    return np.array([np.fmax.reduce(shell) for shell in shells]) >= np.minimum(errors, 1)


def _of_directions(run: "Run") -> dict[Doubt, str]:
    if run.kind != "sphere":
        return {}
    multipoles = run.multipoles
    errors = multipoles.truncation_error
    poor = errors > _allowed_truncation(run)
    if not poor.any():
        return {}
    k = multipoles.k[poor]
    remedy = (
        "the vacuum there is as ambiguous, so raising modes.l_max may not help"
        if _vacuum_to_blame(run, errors)[poor].all()
        else "raise modes.l_max"
    )
    return {
        Doubt.UNRESOLVED: (
            f"the truncation error at L = {multipoles.l_max} is above "
            f"{_allowed_truncation(run):g} at {k.size} of {errors.size} wavenumbers, from "
            f"k = {k[0]:.3g} to {k[-1]:.3g}{_unit(run)}, and reaches {errors[poor].max():.2g}, so "
            f"means over directions, maps and multipoles may be off; {remedy}"
        )
    }


def of_run(run: "Run", wanted: Doubt = Doubt.ALL) -> list[str]:
    """Give the stored warnings, which concern every result, and one for each wanted doubt."""
    found = _of_modes(run) | _of_directions(run) if wanted else {}
    return run.stored_warnings + [message for doubt, message in found.items() if doubt in wanted]


def doubts_of_shell(run: "Run", index: int, *, ambiguous: bool) -> Doubt:
    """Say which doubts touch one solved shell of a sphere."""
    multipoles = run.multipoles
    doubts = Doubt.AMBIGUOUS if ambiguous else Doubt.NONE
    if multipoles.k[index] > _FROZEN * _final_horizon(run):
        doubts |= Doubt.UNFROZEN
    if multipoles.truncation_error[index] > _allowed_truncation(run):
        doubts |= Doubt.UNRESOLVED
    return doubts


def _caveat_names(caveats: Caveat) -> list[str]:
    return [str(caveat.name).lower() for caveat in caveats]


def of_headline(run: "Run") -> list[str]:
    """Give the warnings for the headline results, which come from modes of their own."""
    names = ", ".join(_caveat_names(run.headline.caveats))
    return run.stored_warnings + ([f"the headline results have caveats: {names}"] if names else [])


def _of_missing_points(scan: "Scan") -> list[str]:
    missing = len(scan) - len(scan.solved)
    return [f"{missing} of {len(scan)} points are bad or not done"] if missing else []


def of_scan_headlines(scan: "Scan") -> list[str]:
    """Give the warnings for the headline results of all points."""
    stored: list[str] = []
    counts: Counter[str] = Counter()
    for point in scan.solved:
        with scan.run(point) as run:
            stored += run.stored_warnings
            counts.update(_caveat_names(run.headline.caveats))
    messages = [*dict.fromkeys(stored), *_of_missing_points(scan)]
    if counts:
        names = ", ".join(f"{name} at {n} of {len(scan)} points" for name, n in counts.items())
        messages.append(f"the headline results have caveats: {names}")
    return messages


def of_scan_spectra(scan: "Scan", points: Sequence[int]) -> list[str]:
    """Give the warnings for the mean spectra of some points, one for each cause."""
    stored: list[str] = []
    files: dict[Doubt, list[str]] = {}
    for point in points:
        with scan.run(point) as run:
            stored += run.stored_warnings
            for doubt in _of_modes(run) | _of_directions(run):
                files.setdefault(doubt, []).append(scan.files[point])
    return [
        *dict.fromkeys(stored),
        *_of_missing_points(scan),
        *(
            f"{_IN_BRIEF[doubt]} in {len(names)} of the {len(points)} spectra, first in {names[0]}"
            for doubt, names in files.items()
        ),
    ]
