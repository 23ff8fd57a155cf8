"""Read, plot and export the results of kasner."""

from kasner._files import PathLike, content_of
from kasner._notices import Notice
from kasner.errors import AccuracyWarning, IncompleteError, KasnerError
from kasner.records import Status
from kasner.run import Run
from kasner.scan import Scan
from kasner.spectra import helicity

__all__ = [
    "AccuracyWarning",
    "IncompleteError",
    "KasnerError",
    "Notice",
    "Run",
    "Scan",
    "Status",
    "helicity",
    "load",
]


def load(path: PathLike, *, allow_incomplete: bool = False) -> Run | Scan:
    """Open the file of a run or the index of a scan, whichever `path` is."""
    kind = Scan if content_of(path) == "scan" else Run
    return kind(path, allow_incomplete=allow_incomplete)
