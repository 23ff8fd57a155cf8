#include "config/mode_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "config/table_cells.hpp"
#include "config/table_layout.hpp"
#include "config/text_file.hpp"
#include "kasner/support/errors.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

/// The delimiter that makes the line a row of at least three numbers.
std::optional<Delimiter> row_delimiter(std::string_view content) {
  for (const Delimiter delimiter : row_delimiters) {
    if (std::ranges::count_if(split_cells(content, delimiter), stands_for_number) >= 3) {
      return delimiter;
    }
  }
  return std::nullopt;
}

class TableReader {
 public:
  explicit TableReader(std::string name) : name_(std::move(name)) {}

  std::vector<Vec3> read(std::string_view text) {
    const std::string_view whole = text;
    std::vector<Vec3> rows;
    for (line_ = 1; !text.empty(); ++line_) {
      const std::string_view above = whole.substr(0, whole.size() - text.size());
      const std::string_view line = take_line(text);
      if (line.size() > max_table_line) {
        fail(fmt::format("the line is longer than the limit of {} characters", max_table_line));
      }
      const std::string_view content = table_content(line);
      if (content.empty()) {
        if (!rows.empty()) check_comment(line);
        continue;
      }
      if (rows.empty()) {
        const std::optional<Delimiter> delimiter = row_delimiter(content);
        if (!delimiter) continue;
        layout_ = find_layout({name_, above, whole.substr(above.size()), line_}, *delimiter);
        first_row_ = cells_text(line);
      }
      if (rows.size() == max_listed_modes) {
        fail(fmt::format("the table has more than the limit of {} modes", max_listed_modes));
      }
      rows.push_back(row(line));
    }
    if (rows.empty()) refuse_without_rows(whole);
    check_decimal_mark();
    return rows;
  }

 private:
  [[noreturn]] void fail(const std::string& reason) const { fail_at(line_, reason); }
  [[noreturn]] void fail_at(std::size_t line, const std::string& reason) const {
    throw table_error(name_, line, reason);
  }

  [[noreturn]] void refuse_without_rows(std::string_view text) const {
    for (std::size_t line = 1; !text.empty(); ++line) {
      refuse_damaged_row(take_line(text), Delimiter::blanks, name_, line);
    }
    throw InputError(name_ + ": the table has no modes; each row needs three numbers kx, ky, kz");
  }

  [[nodiscard]] std::string_view cells_text(std::string_view line) const {
    return layout_.delimiter == Delimiter::tab ? with_outer_tabs(line) : table_content(line);
  }

  void check_comment(std::string_view comment) const {
    if (!changes_layout(comment, first_row_, layout_)) return;
    fail("this header puts kx, ky, kz in other columns than the rows above have; use one order");
  }

  Vec3 row(std::string_view line) {
    const std::string_view content = table_content(line);
    const Delimiter delimiter = layout_.delimiter;
    const auto& [columns, width] = layout_.columns;
    const bool by_tabs = delimiter == Delimiter::tab;
    const bool has_header = layout_.header_line != 0;
    const Cells cells = split_cells(cells_text(line), delimiter);
    const auto is_filled = [](std::string_view cell) { return !cell.empty(); };
    const bool fits = has_header && delimiter != Delimiter::blanks
                          ? cells.size() <= width && cells.size() > std::ranges::max(columns)
                          : cells.size() == width;
    if (!fits || (!has_header && std::ranges::count_if(cells, is_filled) > 3)) {
      fail(fmt::format(R"("{}" does not have the table's {} columns, separated by {})",
                       excerpt(content), width,
                       by_tabs ? "tabs" : fmt::format("\"{}\"", static_cast<char>(delimiter))));
    }
    const Vec3 k{number(cells[columns[0]]), number(cells[columns[1]]), number(cells[columns[2]])};
    if (const auto fault = wavevector_fault(k)) {
      fail(fmt::format("the wavevector \"{}\" {}", excerpt(content), *fault));
    }
    return k;
  }

  double number(std::string_view cell) {
    const std::optional<double> value = cell_number(cell);
    if (!value) {
      fail(fmt::format("\"{}\" is not a finite number, such as 0.002 or 2e-3", excerpt(cell)));
    }
    if (const std::size_t at = cell.find_first_of(".,"); at != std::string_view::npos) {
      if (mark_ == 0) {
        mark_ = cell[at];
        first_marked_ = {line_, std::string(cell)};
      } else if (mark_ != cell[at]) {
        fail(fmt::format(R"("{}" here and "{}" on line {} mix decimal points and commas; use one, )"
                         "and no thousands separators",
                         excerpt(cell), excerpt(first_marked_.second), first_marked_.first));
      }
      mark_is_decimal_ = mark_is_decimal_ || !may_group_thousands(cell);
    }
    return *value;
  }

  /// Semicolons go with decimal commas, and all else with points. The other mark is believed only
  /// if some number shows that it does not group thousands.
  void check_decimal_mark() const {
    const char usual = layout_.delimiter == Delimiter::semicolon ? ',' : '.';
    if (mark_ == 0 || mark_ == usual || mark_is_decimal_) return;
    fail_at(first_marked_.first,
            fmt::format(R"("{}" is ambiguous: the "{}" could mark decimals or thousands; write )"
                        R"(decimals with "{}", and no thousands separators)",
                        first_marked_.second, mark_, usual));
  }

  std::string name_;
  std::size_t line_ = 0;
  TableLayout layout_;
  std::string_view first_row_;
  char mark_ = 0;  ///< the decimal point or comma, once one is met
  bool mark_is_decimal_ = false;
  std::pair<std::size_t, std::string> first_marked_;  ///< line and cell
};

}  // namespace

std::optional<std::string> wavevector_fault(const Vec3& k) {
  if (!std::ranges::all_of(k, [](double x) { return std::isfinite(x); })) return "is not finite";
  if (k == Vec3{}) return "is zero, which is the background and not a mode; remove it";
  if (length(k) >= min_wavenumber && length(k) <= max_wavenumber) return std::nullopt;
  return fmt::format("must have a length from {} to {}", min_wavenumber, max_wavenumber);
}

std::vector<Vec3> parse_mode_table(std::string_view text, const std::string& name) {
  return TableReader(name).read(plain_text(text));
}

}  // namespace kasner
