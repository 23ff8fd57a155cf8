// Which cells of a mode table hold kx, ky and kz.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "config/table_header.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {

struct TableLayout {
  Delimiter delimiter = Delimiter::blanks;
  Columns columns{};
  std::size_t header_line = 0;  ///< 0 without a header
};

/// A table that is cut before its first row.
struct TableText {
  std::string name;
  std::string_view above;
  std::string_view rows;
  std::size_t first_row_line;
};

/// From a header, or else from the cells of the first row, which `delimiter` separates. Throws
/// InputError if any line above the rows is at odds with the result.
TableLayout find_layout(const TableText& table, Delimiter delimiter);

/// Whether a comment among the rows is a header for other columns, as when two tables are joined.
bool changes_layout(std::string_view comment, std::string_view row, const TableLayout& layout);

/// Throws InputError if a line above the first good row is a damaged row, rather than a title.
void refuse_damaged_row(std::string_view text, Delimiter delimiter, const std::string& name,
                        std::size_t line);

InputError table_error(const std::string& name, std::size_t line, const std::string& reason);

}  // namespace kasner
