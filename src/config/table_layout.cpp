#include "config/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "config/table_remarks.hpp"
#include "config/text_file.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

using Components = std::array<std::string_view, 3>;

/// None unless the row has numbers in those columns, and no cells beyond the last.
std::optional<Components> components_in(const Cells& cells, const Columns& columns) {
  if (cells.size() > columns.count || cells.size() <= std::ranges::max(columns.of_axis)) {
    return std::nullopt;
  }
  Components components;
  std::ranges::transform(columns.of_axis, components.begin(), [&](auto at) { return cells[at]; });
  if (!std::ranges::all_of(components, stands_for_number)) return std::nullopt;
  return components;
}

enum class Tabs { may_pad, separate, unclear };

/// What a row shows of its tabs, below a header that gives the columns `tabbed` if each tab ends a
/// cell, and `padded` if tabs are blanks like any other.
Tabs role_of_tabs(std::string_view line, const HeaderLine& header, const Columns& tabbed,
                  const std::optional<Columns>& padded) {
  const std::string_view content = table_content(line);
  const Cells cells = split_cells(with_outer_tabs(line), Delimiter::tab);
  const Cells pieces = split_cells(content, Delimiter::blanks);
  const auto by_tabs = components_in(cells, tabbed);
  const auto by_blanks =
      padded && pieces.size() == padded->count ? components_in(pieces, *padded) : std::nullopt;
  if (by_tabs == by_blanks) return Tabs::may_pad;

  const bool aligned = marked_cells(with_outer_tabs(line), Delimiter::tab) ==
                       marked_cells(header.text(), Delimiter::tab);
  const bool has_spaces = std::ranges::any_of(
      cells, [](std::string_view cell) { return cell.find(' ') != std::string_view::npos; });
  // The second word of a label must not make up for an empty cell.
  if (!by_tabs) return aligned && has_spaces && tabbed.count > 3 ? Tabs::separate : Tabs::may_pad;
  if (aligned || !by_blanks) return Tabs::separate;
  const bool may_start_unnamed = !header.is_comment() && header.text().starts_with('\t');
  return has_spaces || may_start_unnamed ? Tabs::unclear : Tabs::may_pad;
}

bool is_in_order(const Columns& columns) { return std::ranges::is_sorted(columns.of_axis); }

class LayoutFinder {
 public:
  LayoutFinder(const TableText& table, Delimiter delimiter) : table_(table), delimiter_(delimiter) {
    std::string_view rows = table.rows;
    first_row_ = table_content(take_line(rows));
    first_cells_ = split_cells(first_row_, delimiter);
  }

  TableLayout find() {
    std::string_view above = table_.above;
    for (std::size_t line = 1; !above.empty(); ++line) read(take_line(above), line);
    // Only a plain header outranks a comment, which may describe what the table was made from.
    if (other_list_ != 0 && (!other_list_is_comment_ || !plain_)) {
      fail(other_list_, "the header must name each of the Cartesian components kx, ky, kz once");
    }
    // A remark such as "# kx ky kz in 1/Mpc" names the components, and need not mean their order.
    if (plain_ && comment_ && !is_in_order(comment_->columns)) check_agreement(*comment_, *plain_);
    const std::optional<TableLayout>& header = plain_ ? plain_ : comment_;
    if (header && !is_in_order(header->columns)) return *header;
    if (const auto objection = remarks_.objection()) fail(objection->line, objection->reason);
    return header ? *header : without_header();
  }

 private:
  [[noreturn]] void fail(std::size_t line, const std::string& reason) const {
    throw table_error(table_.name, line, reason);
  }

  void read(std::string_view text, std::size_t line) {
    const HeaderLine header(text);
    const bool is_outranked = plain_ && header.is_comment();
    if (const auto layout = layout_under(header, line)) {
      std::optional<TableLayout>& earlier = header.is_comment() ? comment_ : plain_;
      if (earlier) check_agreement(*earlier, *layout);
      earlier = layout;
      if (is_outranked) return;
      // A header settles the doubts above it, but may itself be a title above the true one.
      remarks_ = {};
      remarks_.add(text, line);
      return;
    }
    refuse_damaged_row(text, delimiter_, table_.name, line);
    if (!is_outranked) remarks_.add(text, line);
    const bool is_first = other_list_ == 0 || (other_list_is_comment_ && !header.is_comment());
    if (is_first && header.lists_coordinates(first_cells_.size(), delimiter_)) {
      other_list_ = line;
      other_list_is_comment_ = header.is_comment();
    }
  }

  void check_agreement(const TableLayout& one, const TableLayout& other) const {
    if (one.columns.of_axis == other.columns.of_axis) return;
    fail(
        std::max(one.header_line, other.header_line),
        fmt::format("this header and that on line {} put kx, ky, kz in different columns; keep one",
                    std::min(one.header_line, other.header_line)));
  }

  [[nodiscard]] std::optional<TableLayout> layout_under(const HeaderLine& header,
                                                        std::size_t line) const {
    const std::optional<Columns> columns = header.columns_above(first_row_, delimiter_);
    const auto tabbed =
        delimiter_ == Delimiter::blanks ? header.columns_between_tabs() : std::nullopt;
    if (tabbed && tabs_separate(header, *tabbed, columns)) {
      return TableLayout{Delimiter::tab, *tabbed, line};
    }
    if (!columns) return std::nullopt;
    return TableLayout{delimiter_, *columns, line};
  }

  /// One row that shows it decides for all, so that a damaged row has no second reading.
  [[nodiscard]] bool tabs_separate(const HeaderLine& header, const Columns& tabbed,
                                   const std::optional<Columns>& padded) const {
    // The rows are then refused for not fitting the header, rather than read without it.
    if (!padded && tabbed.count > 3 && first_row_.find('\t') != std::string_view::npos) return true;
    std::size_t unclear = 0;
    std::string_view rows = table_.rows;
    for (std::size_t line = table_.first_row_line; !rows.empty(); ++line) {
      const std::string_view row = take_line(rows);
      if (row.size() > max_table_line) break;
      if (table_content(row).empty()) continue;
      const Tabs role = role_of_tabs(row, header, tabbed, padded);
      if (role == Tabs::separate) return true;
      if (role == Tabs::unclear && unclear == 0) unclear = line;
    }
    if (unclear == 0) return false;
    fail(
        unclear,
        "this row can be read in two ways, split at its tabs or at all its blanks; give it as many "
        "tabs as the header has");
  }

  [[nodiscard]] TableLayout without_header() const {
    std::vector<std::size_t> filled;
    for (std::size_t column = 0; column < first_cells_.size(); ++column) {
      if (!first_cells_[column].empty()) filled.push_back(column);
    }
    if (filled.size() != 3) {
      fail(table_.first_row_line,
           fmt::format("found {} columns where kx, ky, kz are three; name the columns in a header, "
                       "and use semicolons between numbers that have decimal commas",
                       filled.size()));
    }
    return {delimiter_, {{filled[0], filled[1], filled[2]}, first_cells_.size()}};
  }

  TableText table_;
  Delimiter delimiter_;
  std::string_view first_row_;
  Cells first_cells_;
  std::optional<TableLayout> plain_;
  std::optional<TableLayout> comment_;
  std::size_t other_list_ = 0;  ///< a line that names columns, but not kx, ky and kz
  bool other_list_is_comment_ = false;
  TableRemarks remarks_;
};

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

/// Whether the numbers of a row hide behind a label that opens a quotation or a comment, or behind
/// a spreadsheet's #N/A.
bool hides_row(std::string_view text, Delimiter delimiter) {
  std::string line(text);
  std::erase(line, '"');
  return std::ranges::count_if(split_cells(line, delimiter), stands_for_number) >= 3;
}

}  // namespace

TableLayout find_layout(const TableText& table, Delimiter delimiter) {
  return LayoutFinder(table, delimiter).find();
}

bool changes_layout(std::string_view comment, std::string_view row, const TableLayout& layout) {
  const auto columns = HeaderLine(comment).columns_above(row, layout.delimiter);
  return columns && columns->of_axis != layout.columns.of_axis;
}

void refuse_damaged_row(std::string_view text, Delimiter delimiter, const std::string& name,
                        std::size_t line) {
  const std::string_view content = table_content(text);
  if (content.empty() || !(resembles_row(content, delimiter) || hides_row(text, delimiter))) return;
  throw table_error(name, line,
                    fmt::format("\"{}\" is not a row of three numbers kx, ky, kz; mend it, or put "
                                "# before it if it is a title",
                                excerpt(trim(text))));
}

InputError table_error(const std::string& name, std::size_t line, const std::string& reason) {
  return InputError(fmt::format("{}:{}: {}", name, line, reason));
}

}  // namespace kasner
