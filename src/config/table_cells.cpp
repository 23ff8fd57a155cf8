#include "config/table_cells.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "support/text.hpp"

namespace kasner {
namespace {

bool is_spreadsheet_error(std::string_view cell) {
  constexpr std::array<std::string_view, 6> errors = {"#N/A",  "#DIV/0!", "#VALUE!",
                                                      "#REF!", "#NUM!",   "#NAME?"};
  return std::ranges::any_of(errors, [&](auto error) { return cell.starts_with(error); });
}

std::string_view unquoted(std::string_view cell) {
  cell = trim(cell);
  const bool quoted =
      cell.size() > 1 && (cell[0] == '"' || cell[0] == '\'') && cell.back() == cell[0];
  return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

Cells all_cells(std::string_view content, Delimiter delimiter) {
  Cells cells;
  const bool by_blanks = delimiter == Delimiter::blanks;
  bool in_quotes = false;
  std::size_t begin = 0;
  for (std::size_t i = 0; i <= content.size(); ++i) {
    if (i < content.size()) {
      const char c = by_blanks && content[i] == '\t' ? ' ' : content[i];
      if (c == '"') in_quotes = !in_quotes;
      if (in_quotes || c != static_cast<char>(delimiter)) continue;
    }
    if (!by_blanks || i > begin) cells.push_back(unquoted(content.substr(begin, i - begin)));
    begin = i + 1;
  }
  return cells;
}

}  // namespace

std::string_view table_content(std::string_view line) {
  line = trim(line);
  // Taking a failed cell for a comment would drop its row without a word.
  if (is_spreadsheet_error(line)) return line;
  if (line.starts_with('%') || line.starts_with("//") || line.starts_with("\"#")) return {};
  line = trim(line.substr(0, line.find_first_of("#!")));
  return line.find_first_not_of(" \t,;|\"") == std::string_view::npos ? std::string_view{} : line;
}

std::string_view with_outer_tabs(std::string_view line) {
  if (is_spreadsheet_error(trim(line))) return line;
  return line.substr(0, line.find_first_of("#!"));
}

Cells split_cells(std::string_view content, Delimiter delimiter) {
  Cells cells = all_cells(content, delimiter);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::size_t marked_cells(std::string_view content, Delimiter delimiter) {
  return all_cells(content, delimiter).size();
}

std::optional<double> cell_number(std::string_view cell) {
  const std::size_t comma = cell.find(',');
  if (comma == std::string_view::npos) return parse_number(cell);
  if (comma == 0 || comma + 1 == cell.size() || !is_digit(cell[comma + 1])) return std::nullopt;
  std::string with_point(cell);
  with_point[comma] = '.';
  return parse_number(with_point);
}

bool stands_for_number(std::string_view cell) {
  if (cell_number(cell) || is_spreadsheet_error(cell)) return true;
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::string word = lower_case(cell);
  return word == "nan" || word == "inf" || word == "infinity" || word == "na" || word == "n/a";
}

bool may_group_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const std::size_t mark = cell.find_first_of(".,");
  return mark >= 1 && mark <= 3 && cell[0] != '0' && cell.size() == mark + 4 &&
         std::ranges::all_of(cell.substr(mark + 1), is_digit);
}

}  // namespace kasner
