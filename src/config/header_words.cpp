#include "config/header_words.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "support/text.hpp"

namespace kasner {
namespace {

/// Whether the word is in a list that has a space on either side of each.
bool is_among(const std::string& word, std::string_view list) {
  return list.find(' ' + word + ' ') != std::string_view::npos;
}

bool is_one_of(char c, std::string_view characters) {
  return characters.find(c) != std::string_view::npos;
}

/// With Greek angles and subscripts in ASCII, and with the parts of kzMpc apart.
std::string spelt_out(std::string_view text) {
  constexpr std::array<std::pair<std::u32string_view, std::string_view>, 7> spellings = {
      {{U"θϑΘ", " theta"},
       {U"φϕΦ", " phi"},
       {U"μµ", " mu"},
       {U"ₓ", "_x"},
       {U"₁", "_1"},
       {U"₂", "_2"},
       {U"₃", "_3"}}};
  std::string result;
  char32_t previous = 0;
  for (const char32_t c : from_utf8(text)) {
    if (previous >= 'a' && previous <= 'z' && c >= 'A' && c <= 'Z') result += '_';
    previous = c;
    const auto* const spelling = std::ranges::find_if(
        spellings, [c](const auto& one) { return one.first.find(c) != std::u32string_view::npos; });
    result += spelling == spellings.end() ? to_utf8({&c, 1}) : std::string(spelling->second);
  }
  return lower_case(result);
}

void find_coordinate(Word& word) {
  using enum Coordinate;
  constexpr std::array<std::pair<std::string_view, Coordinate>, 4> others = {
      {{" k r kmag kmod knorm kabs logk lnk wavenumber modulus magnitude radius ", modulus},
       {" kperp kt krho rho ", transverse},
       {" th theta vartheta costheta ktheta mu polar zenith colatitude latitude lat dec kpar ",
        polar_angle},
       {" ph phi varphi kphi azimuth azimuthal longitude lon ra ", azimuth}}};
  const std::string& text = word.text;
  for (const auto& [names, coordinate] : others) {
    if (is_among(text, names)) word.coordinate = coordinate;
  }
  if (text.size() > 2 || is_among(text, " by my ")) return;
  if (is_among(text, " k1 k2 k3 ")) {
    word.coordinate = static_cast<Coordinate>(text[1] - '1');
    word.notation = Notation::numbered;
  } else if (is_one_of(text.back(), "xyz")) {
    word.coordinate = static_cast<Coordinate>(text.back() - 'x');
    if (text[0] != 'k') word.notation = text.size() == 1 ? Notation::bare : Notation::foreign;
  }
}

/// Whether `word` is the subscript of a k that stands `gap` before it.
bool is_subscript_of_k(const Word& word, std::string_view gap) {
  if (gap.find_first_not_of("_{[(.-\\$ ") != std::string_view::npos) return false;
  if (is_among(word.text, " x y z perp par ")) return true;
  // Neither the unit in "k 1/Mpc" nor the index in k[1], which may count from 0 or from 1.
  const bool stands_apart = gap.find_first_of("[(") != std::string_view::npos ||
                            (gap == " " && (word.after == '/' || is_letter(word.after)));
  return is_among(word.text, " 1 2 3 ") && !stands_apart;
}

/// Where the letters, or the number, that start at `begin` end.
std::size_t end_of_word(std::string_view text, std::size_t begin) {
  const bool letters = is_letter(text[begin]);
  std::size_t end = begin;
  for (; end < text.size(); ++end) {
    const bool is_point = text[end] == '.' && end + 1 < text.size() && is_digit(text[end + 1]);
    if (letters ? !is_letter(text[end]) : !is_digit(text[end]) && !is_point) break;
  }
  const std::string_view word = text.substr(begin, end - begin);
  const bool has_unit =
      word.size() > 4 && word[0] == 'k' && is_one_of(word[1], "xyz") && word.ends_with("pc");
  return has_unit ? begin + 2 : end;
}

}  // namespace

bool Word::is_in_formula() const { return is_one_of(after, "=<>^"); }

bool Word::may_number_column() const {
  return std::ranges::all_of(text, is_digit) && after != '/' && !is_one_of(before, "^-");
}

bool Word::may_be_in_unit() const {
  return is_digit(text[0]) || text.ends_with("pc") ||
         is_among(text, " h m pl mpl planck in per inv inverse unit units of rad deg ");
}

Words words_of(std::string_view text) {
  const std::string line = spelt_out(text);
  Words words;
  std::string gap;
  int depth = 0;
  for (std::size_t at = 0; at < line.size();) {
    if (!is_letter(line[at]) && !is_digit(line[at])) {
      if (is_one_of(line[at], "([")) ++depth;
      if (is_one_of(line[at], ")]") && depth > 0) --depth;
      gap += line[at++];
      continue;
    }
    const std::size_t begin = std::exchange(at, end_of_word(line, at));
    Word word{.text = line.substr(begin, at - begin)};
    if (is_among(word.text, " rm mathrm text textrm bf mathbf vec left right ") &&
        gap.ends_with('\\')) {
      continue;
    }
    const std::size_t next = line.find_first_not_of(' ', at);
    const std::size_t previous = gap.find_last_not_of(" {");
    word.after = next == std::string::npos ? '\0' : line[next];
    word.before = previous == std::string::npos ? '\0' : gap[previous];
    word.is_aside = depth > 0 || gap.starts_with('_');
    if (!words.empty() && words.back().text == "k" && is_subscript_of_k(word, gap)) {
      words.back().text += word.text;
      words.back().after = word.after;
    } else {
      words.push_back(std::move(word));
    }
    gap.clear();
  }
  std::ranges::for_each(words, find_coordinate);
  return words;
}

}  // namespace kasner
