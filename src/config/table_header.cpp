#include "config/table_header.hpp"

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "config/header_words.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

/// The words of a name, without the number of its column.
Words name_words(std::string_view name) {
  Words words = words_of(name);
  if (!words.empty() && words.front().may_number_column()) words.erase(words.begin());
  return words;
}

/// The coordinate in a name such as kx, "2: K_y", "kz [h / Mpc]" or theta_rad. Any other word makes
/// it a different quantity, as in kx_err, or part of a sentence.
std::optional<Word> coordinate_named(std::string_view name) {
  const Words words = name_words(name);
  if (words.empty() || !words[0].coordinate || words[0].is_in_formula()) return std::nullopt;
  const std::size_t bracket = name.find_first_of("([", 1);
  const Words unbracketed = name_words(name.substr(0, bracket));
  if (unbracketed.size() <= 1) return words[0];
  const bool is_unit = words[0].after == '/'
                           ? words[1].coordinate != Coordinate::modulus
                           : std::all_of(unbracketed.begin() + 1, unbracketed.end(),
                                         [](const Word& word) { return word.may_be_in_unit(); });
  return is_unit ? std::optional(words[0]) : std::nullopt;
}

/// At the blanks outside brackets, and without what is wholly in brackets, such as a unit.
Cells names_between_blanks(std::string_view text) {
  Cells names;
  bool in_brackets = false;
  for (const std::string_view piece : split_cells(text, Delimiter::blanks)) {
    if (in_brackets) {
      names.back() = {names.back().begin(), piece.end()};
    } else {
      names.push_back(piece);
    }
    const std::size_t last = piece.find_last_of("([)]");
    if (last != std::string_view::npos) in_brackets = piece[last] == '(' || piece[last] == '[';
  }
  std::erase_if(names, [](auto name) { return name.starts_with('(') || name.starts_with('['); });
  return names;
}

/// Also without the numbers of columns, and without the loose unit in "kx 1/Mpc".
Cells without_loose_units(const Cells& names) {
  Cells kept;
  for (const std::string_view name : names) {
    const Words words = name_words(name);
    const bool is_unit = !kept.empty() && std::ranges::all_of(words, &Word::may_be_in_unit) &&
                         coordinate_named(kept.back());
    if (!words.empty() && !is_unit) kept.push_back(name);
  }
  return kept;
}

/// Unlike h or m, which may be either, 1/Mpc is never the name of a column.
bool is_surely_unit(std::string_view name) {
  const Words words = words_of(name);
  return std::ranges::all_of(words, &Word::may_be_in_unit) &&
         std::ranges::any_of(words, [](const Word& word) { return word.text.ends_with("pc"); });
}

bool mentions_every_axis(std::string_view text) {
  std::set<std::size_t> axes;
  for (const Word& word : words_of(text)) {
    if (word.is_component()) axes.insert(word.axis());
  }
  return axes.size() == 3;
}

/// What a list of names has of coordinates.
struct NameTally {
  int coordinates = 0;
  int components = 0;
  int logarithms = 0;  ///< of components
  bool has_sure_component = false;
  bool has_modulus = false;
  bool has_theta = false;
  bool ends_in_two_components = false;

  explicit NameTally(const Cells& names) {
    bool follows_component = false;
    for (const std::string_view name : names) {
      const bool is_component = add(name);
      ends_in_two_components = follows_component && is_component;
      follows_component = is_component;
    }
  }

 private:
  /// Returns whether it is a component.
  bool add(std::string_view name) {
    const Words words = words_of(name);
    if (words.empty()) return false;
    const bool is_log = words[0].text == "log" || words[0].text == "ln";
    if (is_log && std::ranges::any_of(words, &Word::is_component)) ++logarithms;
    has_theta = has_theta || words[0].text == "theta";
    const std::optional<Word> word = coordinate_named(name);
    const bool is_indexed =
        words.size() > 1 && words[0].text == "k" && words[1].may_number_column();
    if (!word || word->notation == Notation::foreign || is_indexed) return false;
    ++coordinates;
    if (word->is_component()) ++components;
    has_sure_component = has_sure_component || word->is_sure_component();
    has_modulus = has_modulus || word->coordinate == Coordinate::modulus;
    return word->is_component();
  }
};

}  // namespace

HeaderLine::HeaderLine(std::string_view line)
    : is_comment_(table_content(line).empty()), text_(line) {
  if (is_comment_) {
    text_.remove_prefix(std::min(text_.size(), text_.find_first_not_of(" \t")));
    text_.remove_prefix(std::min(text_.size(), text_.find_first_not_of("#%!/ ")));
  }
  text_ = text_.substr(0, text_.find('#'));
  const std::size_t colon = text_.find_first_of(":=");
  if (colon == std::string_view::npos) return;
  // Not any label: "sorted by: kz ky kx" is no header.
  constexpr std::array<std::string_view, 7> labels = {
      "columns", "cols", "column names", "column order", "fields", "format", "header"};
  if (std::ranges::count(labels, lower_case(trim(text_.substr(0, colon)))) > 0) {
    text_.remove_prefix(colon + 1);
  }
}

/// A header that was typed by hand may have another delimiter than the rows below it.
Delimiter HeaderLine::own_delimiter(Delimiter of_rows) const {
  if (of_rows != Delimiter::blanks && split_cells(text_, of_rows).size() >= 3) return of_rows;
  for (const Delimiter other : row_delimiters) {
    if (split_cells(text_, other).size() >= 3) return other;
  }
  return Delimiter::blanks;
}

std::optional<Columns> HeaderLine::columns_named(const Cells& names) const {
  std::vector<std::string> numbers;
  for (const Word& word : words_of(text_)) {
    if (word.may_number_column() && word.text.size() == 1) numbers.push_back(word.text);
  }
  if (numbers.size() == names.size() && !std::ranges::is_sorted(numbers)) return std::nullopt;

  // Beside kx, ky and kz, a column z is something else.
  for (const Notation loosest : {Notation::lettered, Notation::numbered, Notation::bare}) {
    std::array<int, 3> mentions{};
    Columns columns{.count = names.size()};
    for (std::size_t column = 0; column < names.size(); ++column) {
      const std::optional<Word> word = coordinate_named(names[column]);
      if (!word || !word->is_component() || word->notation > loosest) continue;
      ++mentions.at(word->axis());
      columns.of_axis.at(word->axis()) = column;
    }
    if (mentions == std::array{1, 1, 1}) return columns;
  }
  return std::nullopt;
}

std::optional<Columns> HeaderLine::columns_between_tabs() const {
  return columns_named(split_cells(text_, Delimiter::tab));
}

std::optional<Columns> HeaderLine::columns_above(std::string_view row, Delimiter delimiter) const {
  const std::size_t filled = split_cells(row, delimiter).size();
  if (const Delimiter own = own_delimiter(delimiter); own != Delimiter::blanks) {
    const Cells names = split_cells(text_, own);
    // A row may end in empty cells. A comment must have these marked, or it may be a sentence.
    const std::size_t marked =
        delimiter == Delimiter::blanks ? filled : marked_cells(row, delimiter);
    if (names.size() >= filled && (!is_comment_ || names.size() <= marked)) {
      if (const auto columns = columns_named(names)) return columns;
    }
  }
  Cells tabbed = split_cells(text_, Delimiter::tab);
  std::erase(tabbed, "");
  const Cells spaced = names_between_blanks(text_);
  for (const Cells& names : {tabbed, spaced, without_loose_units(spaced)}) {
    if (names.size() != filled || std::ranges::any_of(names, is_surely_unit)) continue;
    if (names.front().ends_with(':')) continue;
    if (const auto columns = columns_named(names)) return columns;
  }
  return std::nullopt;
}

bool HeaderLine::lists_coordinates(std::size_t count, Delimiter delimiter) const {
  Delimiter own = own_delimiter(delimiter);
  if (own == Delimiter::blanks && split_cells(trim(text_), Delimiter::tab).size() >= 3) {
    own = Delimiter::tab;
  }
  const bool spaced = own == Delimiter::blanks;
  const Cells names = spaced ? names_between_blanks(text_) : split_cells(text_, own);
  if (names.size() < count || (names.size() > count && (spaced || is_comment_))) return false;

  // Columns after kz may be left empty.
  if (const auto columns = columns_named(names);
      columns && columns->of_axis == std::array<std::size_t, 3>{0, 1, 2}) {
    return false;
  }

  const NameTally tally(names);
  if (tally.logarithms == 3) return true;
  const bool starts_sentence = words_of(names[0]).size() > 1 && !coordinate_named(names[0]);
  if (is_comment_ && (starts_sentence || mentions_every_axis(text_))) return false;
  if (tally.coordinates >= 3) return true;
  if (tally.has_theta && text_.find('=') == std::string_view::npos) return true;
  if (!is_comment_ && (tally.has_sure_component || tally.components >= 2)) return true;
  // Three words may as well be a remark: "# kx ky plane", "# k at phi", "Modes along z".
  if (spaced) return tally.ends_in_two_components;
  return tally.coordinates >= 2 || tally.has_modulus || (!is_comment_ && tally.components > 0);
}

}  // namespace kasner
