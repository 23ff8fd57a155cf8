// The slow-roll approximation, dN = -kappa V K dphi / V'. It crosses any number of e-folds in a few
// steps, and serves guesses and messages, never results.
#pragma once

#include <optional>

#include "dynamics.hpp"

namespace kasner::background_detail {

struct Roll {
  enum class End {
    arrived,  ///< where slow roll fails, or at the target
    stalled,  ///< at a minimum with V > 0
    unknown,  ///< at the edge of V's domain, or nowhere
  };
  End end;
  Wide phi;
  Wide efolds;
  Wide flattest;  ///< the phi on the way at which |V' / V| is least
};

/// The direction, +1 or -1, in which V falls.
int downhill_at(const Potential& potential, Wide phi);

/// Downhill from phi, for as long as it goes.
Roll roll_down(const Potential& potential, Wide kappa, Wide phi, std::optional<double> target);

/// Where the field is so many e-folds later, or earlier; or as far as it gets.
Wide roll_by(const Potential& potential, Wide kappa, Wide phi, Wide efolds);

}  // namespace kasner::background_detail
