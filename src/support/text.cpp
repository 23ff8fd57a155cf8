#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <numeric>
#include <utility>

namespace kasner {
namespace {

/// The smallest code point that takes 1, 2, 3 and 4 bytes of UTF-8.
constexpr std::array<char32_t, 4> utf8_thresholds = {0, 0x80, 0x800, 0x10000};

/// The character that the text starts with, and its length in bytes.
std::pair<char32_t, std::size_t> first_character(std::string_view text) {
  constexpr std::pair<char32_t, std::size_t> invalid{replacement_character, 1};
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {lead, 1};
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size < 2 || size > 4 || size > text.size()) return invalid;
  char32_t code = lead & (0x7FU >> size);
  for (const char next : text.substr(1, size - 1)) {
    const auto byte = static_cast<unsigned char>(next);
    if ((byte & 0xC0U) != 0x80) return invalid;
    code = (code << 6U) | (byte & 0x3FU);
  }
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  if (code < utf8_thresholds.at(size - 1) || code > 0x10FFFF || surrogate) return invalid;
  return {code, size};
}

/// Insertions, deletions, substitutions and swaps of neighbours that turn one word into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = std::exchange(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t substitution = above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, substitution});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::u32string from_utf8(std::string_view text) {
  std::u32string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const auto [code, size] = first_character(text);
    result += code;
    text.remove_prefix(size);
  }
  return result;
}

std::string to_utf8(std::u32string_view text) {
  std::string result;
  result.reserve(text.size());
  for (const char32_t code : text) {
    if (code < utf8_thresholds[1]) {
      result += static_cast<char>(code);
      continue;
    }
    const auto size = static_cast<unsigned>(
        std::ranges::count_if(utf8_thresholds, [code](char32_t first) { return code >= first; }));
    result += static_cast<char>((0xFF00U >> size) | (code >> (6 * (size - 1))));
    for (unsigned left = size - 1; left > 0; --left) {
      result += static_cast<char>(0x80U | ((code >> (6 * (left - 1))) & 0x3FU));
    }
  }
  return result;
}

char32_t plain_character(char32_t c) {
  constexpr std::u32string_view spaces = U"\u00A0\u202F\u205F\u2060\u2061\u2062\u3000\uFEFF";
  constexpr std::u32string_view dashes = U"\u2010\u2011\u2012\u2013\u2212\uFE63\uFF0D";
  if (c < 0x80) return c;
  if ((c >= 0x2000 && c <= 0x200B) || spaces.find(c) != std::u32string_view::npos) return ' ';
  return dashes.find(c) != std::u32string_view::npos ? U'-' : c;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

bool is_among(std::string_view word, std::string_view list) {
  for (std::size_t end = 0; !list.empty(); list.remove_prefix(std::min(end + 1, list.size()))) {
    end = std::min(list.find(' '), list.size());
    if (list.substr(0, end) == word) return true;
  }
  return false;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 80;
  std::u32string characters = from_utf8(text.substr(0, 4 * (longest + 1)));
  if (characters.size() > longest) characters = characters.substr(0, longest - 3) + U"...";
  std::ranges::replace_if(characters, is_control, U' ');
  return to_utf8(characters);
}

std::optional<Decimal> split_decimal(std::string_view text) {
  const auto take = [&](std::string_view characters) {
    const bool found = !text.empty() && characters.find(text[0]) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
  };
  const auto take_minus = [&] { return !take("+") && take("-"); };
  const auto take_digits = [&] {
    const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
    text.remove_prefix(digits.size());
    return digits;
  };
  Decimal number{.negative = take_minus(), .digits = std::string(take_digits())};
  const std::string_view decimals = take(".") ? take_digits() : "";
  number.digits += decimals;
  if (number.digits.empty()) return std::nullopt;
  if (take("eEdD") || (text.starts_with("*^") && take("*") && take("^"))) {
    const int sign = take_minus() ? -1 : 1;
    const std::string_view exponent = take_digits();
    if (exponent.empty()) return std::nullopt;
    constexpr long beyond_any = 1'000'000;
    for (const char c : exponent)
      number.exponent = std::min(10 * number.exponent + (c - '0'), beyond_any);
    number.exponent *= sign;
  }
  if (!text.empty()) return std::nullopt;
  const std::size_t end = number.digits.find_last_not_of('0') + 1;
  number.exponent += static_cast<long>(number.digits.size() - end) - std::ssize(decimals);
  number.digits.erase(end).erase(0, number.digits.find_first_not_of('0'));
  return number;
}

std::optional<double> parse_number(std::string_view text) {
  const std::optional<Decimal> number = split_decimal(text);
  if (!number) return std::nullopt;
  // Without a decimal point, strtod reads the same in every locale.
  const std::string plain = '0' + number->digits + 'e' + std::to_string(number->exponent);
  const double size = std::strtod(plain.c_str(), nullptr);
  if (!std::isfinite(size) || (size == 0 && !number->digits.empty())) return std::nullopt;
  return number->negative ? -size : size;
}

std::optional<std::string> closest_word(std::string_view word,
                                        const std::vector<std::string>& candidates) {
  const std::string wanted = lower_case(word);
  // A third of the letters may be wrong, and one in any word that has more than one.
  std::size_t best = (wanted.size() > 1 ? std::clamp<std::size_t>(wanted.size() / 3, 1, 3) : 0) + 1;
  std::optional<std::string> closest;
  for (const std::string& candidate : candidates) {
    if (wanted.size() >= candidate.size() + best || candidate.size() >= wanted.size() + best) {
      continue;
    }
    const std::size_t distance = edit_distance(wanted, lower_case(candidate));
    if (distance < best) {
      best = distance;
      closest = candidate;
    }
  }
  return closest;
}

}  // namespace kasner
