// The --set KEY=VALUE of the command line.
#pragma once

#include <string>
#include <vector>

#include "config/value.hpp"

namespace kasner {

/// Adds the assignments to the entries of a file, and removes the entries that they replace: the
/// same key, a scan over it, its other spelling, and the keys of another kind of modes or vacuum.
void apply_overrides(const std::vector<std::string>& assignments, std::vector<Entry>& entries);

}  // namespace kasner
