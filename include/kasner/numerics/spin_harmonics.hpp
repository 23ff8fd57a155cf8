// Spin-weighted spherical harmonics.
#pragma once

#include <vector>

namespace kasner {

/// sY_lm(theta, 0) for l = 0 to l_max, where
///   sY_lm(theta, phi) = (-1)^s sqrt((2l + 1) / 4 pi) d^l_{m,-s}(theta) exp(i m phi)
/// with Wigner's d. So 0Y_lm has the Condon-Shortley phase, and 2Y_22 is
/// sqrt(5 / pi) (1 - cos theta)^2 exp(2 i phi) / 8. Entries with l < |s| or l < |m| are zero.
/// The recurrence is stable, and nothing that matters underflows up to l = 1000.
std::vector<double> spin_harmonics(int spin, int m, int l_max, double cos_theta);

}  // namespace kasner
