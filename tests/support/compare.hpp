// The one comparison that every numerical test uses.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <iomanip>

#include "kasner/numerics/types.hpp"

namespace kasner::testing {

/// |actual - expected| <= allowed. Fails on NaN.
inline ::testing::AssertionResult within(std::complex<double> actual, std::complex<double> expected,
                                         double allowed) {
  const double error = std::abs(actual - expected);
  if (error <= allowed) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << std::setprecision(16) << actual << " differs from "
                                       << expected << " by " << error << ", allowed " << allowed;
}

/// |actual - expected| <= tolerance |expected|.
inline ::testing::AssertionResult close(std::complex<double> actual, std::complex<double> expected,
                                        double tolerance) {
  return within(actual, expected, tolerance * std::abs(expected));
}

/// The promise of `tolerance`: every entry within tolerance * sqrt(P_mm P_nn).
inline ::testing::AssertionResult spectra_agree(const Mat3& actual, const Mat3& expected,
                                                double tolerance) {
  for (int m = 0; m < 3; ++m) {
    for (int n = 0; n < 3; ++n) {
      const double scale = std::sqrt(expected[m][m]) * std::sqrt(expected[n][n]);
      auto result = within(actual[m][n], expected[m][n], tolerance * scale);
      if (!result) return result << " in entry " << m << n;
    }
  }
  return ::testing::AssertionSuccess();
}

}  // namespace kasner::testing
