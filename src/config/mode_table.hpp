// Tables of wavevectors, as people and spreadsheets save them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kasner/numerics/types.hpp"

namespace kasner {

/// So many rows, written with all their digits, still fit in a run file.
inline constexpr std::size_t max_listed_modes = 3'000'000;

/// Between these, k^3 is a normal double.
inline constexpr double min_wavenumber = 1e-100;
inline constexpr double max_wavenumber = 1e100;

/// Why `k` cannot be solved, if it cannot.
std::optional<std::string> wavevector_fault(const Vec3& k);

/// The rows of decoded text; never none. Throws InputError, which starts with `name` and the line,
/// for a row that is damaged or can be read in two ways.
std::vector<Vec3> parse_mode_table(std::string_view text, const std::string& name);

}  // namespace kasner
