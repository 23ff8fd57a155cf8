// What can be said of a formula before its parameters have values, as at the start of a scan.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kasner/model/formula.hpp"

namespace kasner {

/// Throws those errors of parse_formula that no other numbers for the parameters would cure, and
/// returns the parameters that the formula never uses.
std::vector<std::string> check_formula_syntax(std::string_view text, const Definitions& definitions,
                                              const std::string& key);

}  // namespace kasner
