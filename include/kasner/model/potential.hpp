// The inflaton potential V(phi) and its exact derivatives.
#pragma once

#include <string_view>

#include "kasner/model/formula.hpp"

namespace kasner {

class Potential {
 public:
  explicit Potential(Formula formula);
  explicit Potential(std::string_view text, const Parameters& parameters = {});

  /// The derivative of V of the given order; order 0 is V. NaN where V is not defined.
  [[nodiscard]] double derivative(double phi, int order) const;

 private:
  Formula formula_;
};

}  // namespace kasner
