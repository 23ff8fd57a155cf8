// TOML text to entries. This is the only user of toml++.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "config/value.hpp"

namespace kasner {

/// Every key of decoded text, dotted, in the order of the text. Throws InputError, which starts
/// with `name` and the line, if the text is not TOML.
std::vector<Entry> read_toml(std::string_view text, const std::string& name);

}  // namespace kasner
