"""A line of progress for long work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0  # shorter work shows nothing


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, and not a log."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


@contextmanager
def reporter(
    progress: bool | Callable[[float], object] | None,
) -> Iterator[Callable[[float], object] | None]:
    """Give what to call with the fraction that is done, for the `progress` of `kasner.solve`."""
    if callable(progress):
        yield progress
        progress(1.0)
        return
    if not (_is_watched() if progress is None else progress):
        yield None
        return
    start, shown = time.monotonic(), ""

    def show(fraction: float) -> None:
        nonlocal shown
        seconds = time.monotonic() - start
        line = f"kasner: {fraction:4.0%} of the modes after {seconds:.0f} s"
        if seconds >= _QUIET_SECONDS and line != shown:
            shown = line
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
        show(1.0)
    finally:
        if shown:
            print(file=sys.stderr)
