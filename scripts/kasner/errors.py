"""The failures and warnings that a user can act on."""

import warnings
from collections.abc import Iterable


class KasnerError(Exception):
    """A file or a request that cannot be served. The message names the cause and the remedy."""


class IncompleteError(KasnerError):
    """A file whose run has not finished."""


class AccuracyWarning(UserWarning):
    """Something that limits the accuracy of a table or a figure."""


def pass_on(messages: Iterable[str]) -> None:
    """Give each as an `AccuracyWarning`."""
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=1)
