#include "config/mode_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "config/table_cells.hpp"
#include "config/text_file.hpp"
#include "kasner/support/errors.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

using Cells = std::vector<std::string_view>;

/// Bounds the cells that a line is split into, and so the memory that a wrong file takes.
constexpr std::size_t max_table_line = 100'000;

/// In the order that they are tried: a comma may be a decimal one, and blanks may pad any cell.
constexpr std::array all_delimiters = {Delimiter::semicolon, Delimiter::bar, Delimiter::comma,
                                       Delimiter::blanks};

/// The delimiter that makes the line a row of at least three numbers.
std::optional<Delimiter> row_delimiter(std::string_view content) {
  for (const Delimiter delimiter : all_delimiters) {
    if (std::ranges::count_if(split_cells(content, delimiter), stands_for_number) >= 3) {
      return delimiter;
    }
  }
  return std::nullopt;
}

/// Whether a line above the first good row is a damaged row, rather than a title or a header.
bool resembles_row(std::string_view content, Delimiter delimiter) {
  if (content.empty()) return false;
  const Cells cells = split_cells(content, delimiter);
  const auto numbers = std::ranges::count_if(cells, stands_for_number);
  // A title split at its blanks may well hold one number: "Modes of run 3".
  const bool in_title =
      delimiter == Delimiter::blanks && numbers == 1 && !stands_for_number(cells[0]);
  if (numbers > 0 && !in_title) return true;
  // Otherwise a title has a word, and a row has at most a stray letter.
  const auto both_letters = [](char a, char b) { return is_letter(a) && is_letter(b); };
  const bool has_word = std::ranges::adjacent_find(content, both_letters) != content.end();
  const auto digits = std::ranges::count_if(content, is_digit);
  return !has_word && digits > std::ranges::count_if(content, is_letter);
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
      if (content.empty()) continue;
      if (rows.empty()) {
        const std::optional<Delimiter> delimiter = row_delimiter(content);
        if (!delimiter) continue;
        delimiter_ = *delimiter;
        find_columns(above, split_cells(content, delimiter_));
      }
      if (rows.size() == max_listed_modes) {
        fail(fmt::format("the table has more than the limit of {} modes", max_listed_modes));
      }
      rows.push_back(row(content));
    }
    if (rows.empty()) refuse_without_rows(whole);
    check_decimal_mark();
    return rows;
  }

 private:
  [[noreturn]] void fail(const std::string& reason) const { fail_at(line_, reason); }
  [[noreturn]] void fail_at(std::size_t line, const std::string& reason) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line, reason));
  }

  void refuse_damaged_rows(std::string_view text) const {
    for (std::size_t line = 1; !text.empty(); ++line) {
      const std::string_view content = table_content(take_line(text));
      if (!resembles_row(content, delimiter_)) continue;
      fail_at(line, fmt::format("\"{}\" is not a row of three numbers kx, ky, kz; mend it, or put "
                                "# before it if it is a title",
                                excerpt(content)));
    }
  }

  [[noreturn]] void refuse_without_rows(std::string_view text) const {
    refuse_damaged_rows(text);
    throw InputError(name_ + ": the table has no modes; each row needs three numbers kx, ky, kz");
  }

  /// From a header in the lines `above` that names them, or else from the cells of the first row.
  void find_columns(std::string_view above, const Cells& first_row) {
    refuse_damaged_rows(above);
    for (std::size_t line = 1; !above.empty(); ++line) {
      read_header(take_line(above), line, first_row.size());
    }
    if (has_header_) return;

    width_ = first_row.size();
    std::vector<std::size_t> filled;
    for (std::size_t column = 0; column < width_; ++column) {
      if (!first_row[column].empty()) filled.push_back(column);
    }
    if (filled.size() != columns_.size()) {
      fail(
          fmt::format("found {} columns where kx, ky, kz are three; name the columns in a header, "
                      "and use semicolons between numbers that have decimal commas",
                      filled.size()));
    }
    std::ranges::copy(filled, columns_.begin());
  }

  /// A header may be a comment, as numpy writes it. A plain header overrides such a one.
  void read_header(std::string_view text, std::size_t line, std::size_t row_width) {
    const bool is_comment = table_content(text).empty();
    if (is_comment && has_header_) return;
    text.remove_prefix(std::min(text.size(), text.find_first_not_of("#%!/ \t")));
    text = text.substr(0, text.find('#'));
    // A header that was typed by hand may have another delimiter than the rows below it.
    Delimiter delimiter = delimiter_;
    for (const Delimiter other : all_delimiters) {
      if (split_cells(text, delimiter).size() < 3) delimiter = other;
    }
    Cells names = split_cells(text, delimiter);
    if (delimiter == Delimiter::blanks) {
      const auto is_unit = [](auto name) { return name.starts_with('(') || name.starts_with('['); };
      std::erase_if(names, is_unit);
    }
    const bool may_end_empty = delimiter != Delimiter::blanks && !is_comment;
    if (names.size() < row_width || (names.size() > row_width && !may_end_empty)) return;

    std::array<int, 3> mentions{};
    std::array<std::size_t, 3> columns{};
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (const auto axis = axis_named(names[column])) {
        ++mentions.at(*axis);
        columns.at(*axis) = column;
      }
    }
    const bool polar = std::ranges::any_of(names, [](std::string_view name) {
      return lower_case(name).starts_with("theta") || name.starts_with("θ");
    });
    if (mentions == std::array{1, 1, 1}) {
      columns_ = columns;
      width_ = names.size();
      has_header_ = true;
    } else if (polar || (!is_comment && mentions != std::array{0, 0, 0})) {
      fail_at(line, "the header must name each of the Cartesian components kx, ky, kz once");
    }
  }

  Vec3 row(std::string_view content) {
    const Cells cells = split_cells(content, delimiter_);
    const auto is_filled = [](std::string_view cell) { return !cell.empty(); };
    const bool fits = has_header_ && delimiter_ != Delimiter::blanks
                          ? cells.size() <= width_ && cells.size() > std::ranges::max(columns_)
                          : cells.size() == width_;
    if (!fits || (!has_header_ && std::ranges::count_if(cells, is_filled) > 3)) {
      fail(fmt::format(R"("{}" does not have the table's {} columns, separated by "{}")",
                       excerpt(content), width_, static_cast<char>(delimiter_)));
    }
    const Vec3 k{number(cells[columns_[0]]), number(cells[columns_[1]]),
                 number(cells[columns_[2]])};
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
    const char usual = delimiter_ == Delimiter::semicolon ? ',' : '.';
    if (mark_ == 0 || mark_ == usual || mark_is_decimal_) return;
    fail_at(first_marked_.first,
            fmt::format(R"("{}" is ambiguous: the "{}" could mark decimals or thousands; write )"
                        R"(decimals with "{}", and no thousands separators)",
                        first_marked_.second, mark_, usual));
  }

  std::string name_;
  std::size_t line_ = 0;
  Delimiter delimiter_ = Delimiter::blanks;
  std::array<std::size_t, 3> columns_{};
  std::size_t width_ = 0;
  bool has_header_ = false;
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
