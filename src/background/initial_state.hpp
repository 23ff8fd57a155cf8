// The start of the run, from what the user gives and the constraint.
#pragma once

#include "dynamics.hpp"

namespace kasner::background_detail {

struct Start {
  Constants constants;
  State state;
  BackgroundSymmetry symmetry;
};

/// Throws InputError if the settings describe no expanding universe.
Start initial_state(const Potential& potential, const BackgroundSettings& settings);

}  // namespace kasner::background_detail
