// The cells of one line of a mode table.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace kasner {

/// Delimiter::blanks is any run of spaces and tabs.
enum class Delimiter : char { semicolon = ';', bar = '|', comma = ',', blanks = ' ' };

/// The line without its comment and outer blanks. Empty if no cell holds anything.
std::string_view table_content(std::string_view line);

/// Trimmed and unquoted, without the empty cells at the end.
std::vector<std::string_view> split_cells(std::string_view content, Delimiter delimiter);

/// With a decimal point or a decimal comma.
std::optional<double> cell_number(std::string_view cell);

/// Whether the cell is a number, or what a program writes in the place of one: nan, inf, #N/A.
bool stands_for_number(std::string_view cell);

/// Whether the point or comma could group thousands, as in 12,500.
bool may_group_thousands(std::string_view cell);

/// 0, 1 or 2 for a column name such as kx, k_y, "Kz [1/Mpc]", k1 or x.
std::optional<std::size_t> axis_named(std::string_view cell);

}  // namespace kasner
