// Text handling that the readers of user input share. None of it depends on the locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kasner {

inline constexpr char32_t replacement_character = 0xFFFD;

/// Each byte that is not part of valid UTF-8 becomes replacement_character.
std::u32string from_utf8(std::string_view text);
std::string to_utf8(std::u32string_view text);

constexpr bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char32_t c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_ascii(char32_t c) { return c < 0x80; }
constexpr bool is_control(char32_t c) { return c < 0x20 || (c >= 0x7F && c < 0xA0); }

/// ASCII for the spaces and minus signs of typeset text; any other character as it is.
char32_t plain_character(char32_t c);

std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);
/// Whether the word is in a list that has spaces between its words.
bool is_among(std::string_view word, std::string_view list);

/// User text made fit for a message: on one line, without control characters, cut if long.
std::string excerpt(std::string_view text);

/// digits * 10^exponent, with no zeros at either end of the digits.
struct Decimal {
  bool negative = false;
  std::string digits{};
  long exponent = 0;
};

/// The whole text as a decimal number, with e, Fortran's d or Mathematica's *^ before the exponent.
/// None if it is anything else.
std::optional<Decimal> split_decimal(std::string_view text);
/// The same, rounded. None also beyond the range of a double.
std::optional<double> parse_number(std::string_view text);

/// The candidate that `word` is most likely a misspelling of, if any is near.
std::optional<std::string> closest_word(std::string_view word,
                                        const std::vector<std::string>& candidates);

}  // namespace kasner
