#include "config/table_remarks.hpp"

#include <algorithm>
#include <bit>
#include <vector>

#include "support/text.hpp"

namespace kasner {
namespace {

bool means_column(const Word& word) {
  return word.text.starts_with("column") || word.text == "col" || word.text == "cols";
}

bool joins_list(const Word& word) { return word.text == "and" || word.text == "then"; }

/// Whether x, y and z, or the like of qx, stand evenly spaced as in a list, but in another order.
/// Elsewhere in a sentence, they are as likely to be the axes of the shear.
bool lists_axes_out_of_order(const Words& words) {
  std::vector<std::size_t> places;
  std::vector<std::size_t> axes;
  std::size_t place = 0;
  for (const Word& word : words) {
    if (!joins_list(word)) ++place;
    if (word.text != "xyz" && std::ranges::is_permutation(word.text, std::string_view("xyz"))) {
      return true;
    }
    if (!word.is_component() || word.is_in_formula()) continue;
    places.push_back(place);
    axes.push_back(word.axis());
  }
  const std::vector<std::size_t> in_order = {0, 1, 2};
  return std::ranges::is_permutation(axes, in_order) && axes != in_order &&
         places[1] - places[0] == places[2] - places[1];
}

/// As in k[2], k[1], k[0].
bool lists_indices_out_of_order(const Words& words) {
  std::vector<std::string> indices;
  for (std::size_t i = 1; i < words.size(); ++i) {
    if (words[i - 1].text == "k" && words[i].is_aside && words[i].may_number_column()) {
      indices.push_back(words[i].text);
    }
  }
  return indices.size() == 3 && !std::ranges::is_sorted(indices);
}

bool has_every_axis(std::string_view components) {
  return std::ranges::all_of(std::string_view("xyz"), [&](char axis) {
    return components.find(axis) != std::string_view::npos;
  });
}

}  // namespace

void TableRemarks::add(std::string_view text, std::size_t line) {
  const Words words = words_of(text);
  note_components(words, line);
  note_other_coordinates(words, line);
  if (lists_axes_out_of_order(words) || lists_indices_out_of_order(words)) disordered_ = line;
}

void TableRemarks::note_components(const Words& words, std::size_t line) {
  if (std::ranges::none_of(words, &Word::is_sure_component)) return;
  if (first_mention_ == 0) first_mention_ = line;
  const bool of_columns = std::ranges::any_of(words, [](const Word& word) {
    return means_column(word) || word.text == "swapped" || word.text == "reversed";
  });
  speaks_of_columns_ = speaks_of_columns_ || of_columns;
  // "kz = 0" gives a value, but "kz=1 ky=2 kx=3" may give the columns.
  const auto is_assigned = [](const Word& word) {
    return word.is_sure_component() && word.is_in_formula();
  };
  const bool gives_values = !of_columns && std::ranges::count_if(words, is_assigned) < 3;
  bool in_list = false;
  for (const Word& word : words) {
    const bool is_value = gives_values && word.is_in_formula() && !in_list;
    in_list = word.is_sure_component() && !is_value;
    if (in_list) components_ += "xyz"[word.axis()];
    if (word.may_number_column()) numbers_ += word.text;
  }
}

void TableRemarks::note_other_coordinates(const Words& words, std::size_t line) {
  // A list goes on over several lines only if they are numbered.
  if (words.empty() || !(words[0].may_number_column() || means_column(words[0]))) listed_ = 0;
  constexpr unsigned cartesian = 0b111;
  for (const Word& word : words) {
    const bool is_coordinate = word.is_component() ? word.is_sure_component() : !!word.coordinate;
    if (is_coordinate && !word.is_in_formula()) {
      listed_ |= 1U << word.axis();
      if (std::popcount(listed_) >= 3 && listed_ != cartesian) not_cartesian_ = line;
    } else if (is_coordinate ||
               !(word.is_aside || word.may_be_in_unit() || joins_list(word) || means_column(word) ||
                 word.text == "cos" || word.text == "angle")) {
      listed_ = 0;
    }
  }
}

std::optional<TableObjection> TableRemarks::objection() const {
  std::string unexplained;
  for (std::size_t at = 0; at < components_.size(); ++at) {
    if (components_.compare(at, 3, "xyz") == 0) {
      at += 2;
    } else {
      unexplained += components_[at];
    }
  }
  const bool lists_in_order = unexplained.size() < components_.size();
  const auto renumbers = [&](std::string_view in_order) {
    return components_ == "xyz" && std::ranges::is_permutation(numbers_, in_order) &&
           numbers_ != in_order;
  };
  const std::string disorder =
      "this suggests that the columns are not kx, ky, kz in that order, but is no list of their "
      "names; put a header such as \"kz ky kx\" above the rows, with a name for every column";
  if (has_every_axis(unexplained) || (speaks_of_columns_ && !lists_in_order) || renumbers("123") ||
      renumbers("012")) {
    return TableObjection{first_mention_, disorder};
  }
  if (disordered_ != 0) return TableObjection{disordered_, disorder};
  if (not_cartesian_ == 0 || lists_in_order) return std::nullopt;
  return TableObjection{not_cartesian_,
                        "this lists other coordinates than the Cartesian components kx, ky, kz; "
                        "convert the table, or if it holds those, name them in a header"};
}

}  // namespace kasner
