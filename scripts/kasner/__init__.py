"""Read, plot and export the results of kasner."""

from kasner.errors import IncompleteError, KasnerError

__all__ = ["IncompleteError", "KasnerError"]
