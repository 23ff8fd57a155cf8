// The factor on V that gives the scalar spectrum its wanted amplitude at the pivot.
#pragma once

#include <functional>
#include <vector>

#include "kasner/config/run_settings.hpp"
#include "kasner/model/potential.hpp"
#include "kasner/support/warning.hpp"

namespace kasner {

/// Tries factors until `amplitude_at` gives pivot.A_s to within the tolerance, and so ends on the
/// right one. The spectrum is proportional to V only if nothing else sets a scale: a bounce, a
/// given phi_dot and reheating each do. Throws InputError if no factor is found, and warns if
/// the one found is among many.
std::vector<Warning> scale_to_amplitude(const Potential& potential, const RunSettings& settings,
                                        const std::function<double(double factor)>& amplitude_at);

}  // namespace kasner
