// Wigner's 3j symbols.
#pragma once

#include <vector>

namespace kasner {

/// The symbols (l1 l2 L; m1 m2 -m1-m2) for L = 0 to l1 + l2, zero where a selection rule says so.
/// Needs l1, l2 >= 0. Stable at any size.
std::vector<double> wigner_3j(int l1, int l2, int m1, int m2);

}  // namespace kasner
