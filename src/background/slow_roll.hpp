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

/// Whether epsilon_V is above 1.
bool is_too_steep(const Potential& potential, Wide kappa, Wide phi);

/// What lies between two values of phi.
struct Terrain {
  std::optional<Wide> extremum;  ///< the first; nothing beyond it is looked at
  bool has_cliff = false;        ///< a stretch too steep to inflate, and steeper than both ends
};

Terrain terrain_between(const Potential& potential, Wide kappa, Wide from, Wide to);

/// The start that gives so many e-folds on the first stretch downhill of phi that has them. Passes
/// flat inflection points, but no extremum and not the target.
std::optional<Wide> start_further_down(const Potential& potential, Wide kappa, Wide phi,
                                       Wide efolds, std::optional<double> target);

}  // namespace kasner::background_detail
