// The kinks of a formula: where the argument of abs or step, or the difference of those of min or
// max, changes sign.
#pragma once

#include "model/series_functions.hpp"

namespace kasner::model_detail {

class Switch {
 public:
  /// `argument` is its series about `phi`, whose first term is a sum of parts of about `size`.
  Switch(const Terms& argument, long double phi, long double size);

  /// The sign of the argument on that side of phi, so close by that only rounding could tell.
  [[nodiscard]] int side(int direction) const;
  /// Moves the edges of an expansion in to where the argument stops having the sign `sign`, and its
  /// clear distance to where the search for them ends.
  void limit(int sign, PotentialExpansion& expansion) const;

 private:
  Terms argument_;
  long double phi_;
  long double blur_;  ///< the distance within which rounding decides the sign
};

}  // namespace kasner::model_detail
