"""The failures and warnings that a user can act on."""


class KasnerError(Exception):
    """A file or a request that cannot be served. The message names the cause and the remedy."""


class IncompleteError(KasnerError):
    """A file whose run has not finished."""


class AccuracyWarning(UserWarning):
    """Something that limits the accuracy of a table or a figure."""
