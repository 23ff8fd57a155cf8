"""The warnings that the solver has stored with a run."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from kasner._files import blocks, text
from kasner.records import Status


class Notice(str):
    """A warning: its text, with the same facts as data.

    Attributes:
        code: a name that scripts can rely on, such as "ambiguous_vacuum".
        numbers: its figures by name. `k_min` and `k_max` bound the wavenumbers that it concerns.
        stage: what gave it: "input", "background", "modes", "multipoles" or "cmb".
    """

    code: str
    numbers: dict[str, float]
    stage: str

    def __new__(
        cls,
        text: str,
        code: str = "",
        numbers: Mapping[str, float] | None = None,
        stage: str = "input",
    ) -> Self:
        self = super().__new__(cls, text)
        self.code, self.numbers, self.stage = code, dict(numbers or {}), stage
        return self

    def concerns(self, k: float) -> bool:
        """Say whether a wavenumber is in the range that this warning is about."""
        slack = 1 + 1e-9  # a mode's |k| and that of its shell differ by rounding
        least, most = self.numbers.get("k_min", 0), self.numbers.get("k_max", k)
        return least / slack <= k <= most * slack


def stored_notices(root: Any) -> list[Notice]:
    """Give the warnings that results hold. Version 1.0 stored their text alone."""
    if "warnings" not in root:
        return [Notice(line) for line in text(root.attrs.get("warnings", "")).splitlines()]
    notices = []
    for line in filter(None, text(root["warnings"][:].tobytes().rstrip(b"\0")).split("\n")):
        stage, code, numbers, words = line.split("\t", 3)
        pairs = (pair.split("=") for pair in numbers.split())
        notices.append(Notice(words, code, {name: float(value) for name, value in pairs}, stage))
    return notices


def notices_of_run(run: Any) -> list[Notice]:
    """Give the warnings of a run's root group."""
    whole = "warnings" in run and run.attrs["complete"]
    return stored_notices(run) + ([] if whole else _from_diagnostics(run))


def final_horizon(run: Any) -> float:
    """Give aH at the end of a run's root group, in the unit of its wavenumbers."""
    with np.errstate(over="ignore"):
        horizon = np.exp(run["background/efolds"][-1]) * run["background/hubble"][-1]
        return float(horizon / run.attrs["wavenumber_scale"])


def _from_diagnostics(run: Any) -> list[Notice]:
    """Stand in for the warnings that an unfinished file, or one of version 1.0, does not hold.

    The limits are those of version 1.0, and do not follow the solver's.
    """
    unit = " / Mpc" if "pivot_k" in run.attrs else ""
    frozen = 1e-2 * final_horizon(run)
    found: dict[str, list[float]] = {}

    def note(code: str, k: Any) -> None:
        if k.size:
            count, least, most = found.get(code, (0, np.inf, 0))
            found[code] = [count + k.size, float(k.min(initial=least)), float(k.max(initial=most))]

    for rows in blocks(len(run["modes/k"])):
        k, status = np.hypot.reduce(run["modes/k"][rows], axis=1), run["modes/status"][rows]
        note("ambiguous_vacuum", k[status == Status.AMBIGUOUS_VACUUM])
        note("failed_modes", k[status == Status.FAILED])
        note("not_frozen", k[k > frozen])
    errors = run["multipoles/truncation_error"][:] if "multipoles" in run else np.zeros(0)
    if errors.size:
        note("truncation", run["multipoles/k"][:][errors > max(1e-3, 4 * run.attrs["tolerance"])])

    notices = []
    for code, (count, least, most) in found.items():
        message = {
            "ambiguous_vacuum": f"the vacuum is ambiguous up to k = {most:.3g}{unit}",
            "failed_modes": f"{count} of {len(run['modes/k'])} stored modes failed, and are NaN",
            "not_frozen": f"modes from k = {least:.3g}{unit} upward are inside or near the horizon "
            "at the end, so their spectra still evolve; end the run later, or leave them out",
            "truncation": f"the truncation error reaches {np.fmax.reduce(errors, initial=0):.2g} "
            f"and is too large at {count} of {errors.size} wavenumbers, from k = {least:.3g} to "
            f"{most:.3g}{unit}, so means over directions, maps and multipoles may be off; "
            "raise modes.l_max, which may not help where the vacuum is ambiguous",
        }[code]
        stage = "multipoles" if code == "truncation" else "modes"
        notices.append(Notice(message, code, {"k_min": least, "k_max": most}, stage))
    return notices
