// Splits a formula into tokens, and hides how it was spelt: ASCII, Unicode, Mathematica or LaTeX.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace kasner {

struct Token {
  // clang-format off
  enum class Kind {
    number, name, superscript,
    plus, minus, times, divide, power,
    open, close, comma, end,
  };
  // clang-format on

  Kind kind = Kind::end;
  std::size_t begin = 0;  ///< in characters, not bytes
  std::size_t end = 0;
  std::string text{};  ///< in ASCII, with Greek letters spelt out
  double value = 0;    ///< of a number or a superscript
};

/// The last token is Kind::end.
std::vector<Token> tokenize_formula(std::u32string_view formula);

/// Throws the InputError that shows the formula and marks the characters [begin, end).
[[noreturn]] void reject_formula(std::u32string_view formula, std::size_t begin, std::size_t end,
                                 const std::string& reason);

}  // namespace kasner
