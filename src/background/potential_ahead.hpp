// V about the field, step after step.
#pragma once

#include "dynamics.hpp"

namespace kasner::background_detail {

/// In slow roll one series of V holds for many steps, and moving its centre costs far less than
/// expanding the formula again.
class PotentialAhead {
 public:
  explicit PotentialAhead(const Potential& potential) : potential_(potential) {}

  /// The series about a state's phi, on the side to which the field moves. States are expected in
  /// the order of the run.
  PotentialExpansion at(const State& state);

  [[nodiscard]] const Potential& potential() const { return potential_; }

 private:
  const Potential& potential_;
  PotentialExpansion kept_{};
  Wide centre_ = 0;
  Wide reach_ = 0;  ///< how far from its centre the kept series serves
  Wide last_phi_ = 0;
};

}  // namespace kasner::background_detail
