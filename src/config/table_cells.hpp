// The cells of one line of a mode table.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace kasner {

/// Delimiter::blanks is any run of spaces and tabs; Delimiter::tab is one tab.
enum class Delimiter : char { semicolon = ';', bar = '|', comma = ',', blanks = ' ', tab = '\t' };

using Cells = std::vector<std::string_view>;

/// Bounds the cells that a line is split into, and so the memory that a wrong file takes.
inline constexpr std::size_t max_table_line = 100'000;

/// In the order that they are tried: a comma may be a decimal one, and blanks may pad any cell.
/// Only a header can show that tabs are more than blanks.
inline constexpr std::array row_delimiters = {Delimiter::semicolon, Delimiter::bar,
                                              Delimiter::comma, Delimiter::blanks};

/// The line without its comment and outer blanks. Empty if no cell holds anything.
std::string_view table_content(std::string_view line);

/// The line of a row without its comment. A tab at either end may stand for an empty cell.
std::string_view with_outer_tabs(std::string_view line);

/// Trimmed and unquoted, without the empty cells at the end.
Cells split_cells(std::string_view content, Delimiter delimiter);

/// The number of cells, with the empty ones at the end.
std::size_t marked_cells(std::string_view content, Delimiter delimiter);

/// With a decimal point or a decimal comma.
std::optional<double> cell_number(std::string_view cell);

/// Whether the cell is a number, or what a program writes in the place of one: nan, inf, #N/A.
bool stands_for_number(std::string_view cell);

/// Whether the point or comma could group thousands, as in 12,500.
bool may_group_thousands(std::string_view cell);

}  // namespace kasner
