// A line above the rows of a mode table, read as a list of column names.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include "config/table_cells.hpp"

namespace kasner {

struct Columns {
  std::array<std::size_t, 3> of_axis{};  ///< where kx, ky and kz are
  std::size_t count = 0;
  bool operator==(const Columns&) const = default;
};

class HeaderLine {
 public:
  /// The line may be a comment, as numpy writes a header.
  explicit HeaderLine(std::string_view line);

  [[nodiscard]] bool is_comment() const { return is_comment_; }
  /// Without the comment sign, and without a label such as "columns:".
  [[nodiscard]] std::string_view text() const { return text_; }

  /// None unless each component has a name to itself, with at most a number and a unit, and the
  /// names match the cells of `row`.
  [[nodiscard]] std::optional<Columns> columns_above(std::string_view row,
                                                     Delimiter delimiter) const;
  /// The same for names between tabs, empty ones included, whatever the rows are.
  [[nodiscard]] std::optional<Columns> columns_between_tabs() const;
  /// Whether it lists `count` columns or more, of which some are coordinates or their logarithms.
  [[nodiscard]] bool lists_coordinates(std::size_t count, Delimiter delimiter) const;

 private:
  [[nodiscard]] Delimiter own_delimiter(Delimiter of_rows) const;
  [[nodiscard]] std::optional<Columns> columns_named(const Cells& names) const;

  bool is_comment_;
  std::string_view text_;
};

}  // namespace kasner
