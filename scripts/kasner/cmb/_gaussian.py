"""A Gaussian measurement of the low multipoles, to which a model adds covariance."""

from dataclasses import dataclass

import numpy as np

from kasner._files import Reals
from kasner.cmb._support import optional_module
from kasner.errors import KasnerError


def cholesky(matrix: Reals) -> Reals:
    """Give the lower factor of a symmetric matrix, which is overwritten."""
    # LAPACK takes the transpose without a copy.
    factor, failed = optional_module("scipy.linalg.lapack").dpotrf(
        matrix.T, lower=True, overwrite_a=True
    )
    if failed:
        raise KasnerError(
            "the covariance is not positive, so no sky has it; if it is that of a run, its "
            "multipoles stop too early: run again with a higher modes.l_max"
        )
    return np.asarray(factor)


def whitened(factor: Reals, columns: Reals) -> Reals:
    """Solve with a lower triangular factor."""
    solve = optional_module("scipy.linalg").solve_triangular
    return np.asarray(solve(factor, columns, lower=True, check_finite=False))


def log_density(factor: Reals, white: Reals) -> Reals:
    """Give ln of a normal density, without its 2 pi, for each column of whitened values."""
    return np.asarray(-0.5 * np.einsum("ij,ij->j", white, white) - np.log(np.diag(factor)).sum())


@dataclass(frozen=True)
class Measurement:
    """Estimates a[variable, sky] with ln L = offset[sky] + ln N(a; 0, covariance + change)."""

    estimates: Reals
    covariance: Reals
    offset: Reals

    def log_likelihood(self, change: Reals | float = 0.0) -> Reals:
        """Give ln L of each sky."""
        factor = cholesky(self.covariance + change)
        return self.offset + log_density(factor, whitened(factor, self.estimates))

    def of(self, skies: slice) -> "Measurement":
        """Keep some of the skies."""
        return Measurement(self.estimates[:, skies], self.covariance, self.offset[skies])

    def with_variances(self, change: Reals) -> "Measurement":
        """Add to the diagonal of the covariance."""
        return Measurement(self.estimates, self.covariance + np.diag(change), self.offset)

    def leading(self, size: int) -> "Measurement":
        """Give the same likelihood for changes that touch only the first `size` variables.

        They are conditioned on the rest, whose own density goes into the offset.
        """
        if size == len(self.covariance):
            return self
        factor = cholesky(self.covariance[size:, size:].copy())
        link = whitened(factor, self.covariance[size:, :size])
        rest = whitened(factor, self.estimates[size:])
        return Measurement(
            self.estimates[:size] - link.T @ rest,
            self.covariance[:size, :size] - link.T @ link,
            self.offset + log_density(factor, rest),
        )
