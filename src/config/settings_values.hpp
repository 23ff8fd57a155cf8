// Between the values of a run file and typed settings, and from values back to text.
#pragma once

#include <string>

#include "config/value.hpp"
#include "kasner/config/run_settings.hpp"

namespace kasner {

/// `values` are checked and have their defaults. Throws InputError, with a key, for values that
/// are each within bounds but do not go together.
RunSettings to_settings(const Values& values);

/// Sections and keys in the order of options().
std::string toml_document(const Values& values);

}  // namespace kasner
