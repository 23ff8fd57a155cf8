// A formula in phi, parsed into a list of elementary operations.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace kasner {

inline constexpr std::size_t max_formula_length = 20'000;  ///< in characters
inline constexpr int max_formula_nesting = 200;            ///< of brackets, signs and exponents

// clang-format off
enum class Operation {
  constant, field,
  add, subtract, multiply, divide, power,
  negate, exp, log, sqrt,
  sin, cos, tan, asin, acos, atan,
  sinh, cosh, tanh, asinh, acosh, atanh,
};
// clang-format on

struct Instruction {
  Operation operation = Operation::constant;
  int left = -1;     ///< index of the earlier instruction that gives the first or only argument
  int right = -1;    ///< the same for the second argument
  double value = 0;  ///< of a constant
};

using Parameters = std::map<std::string, double>;

struct Formula {
  std::vector<Instruction> instructions;       ///< the last one gives the result
  std::vector<std::string> unused_parameters;  ///< given, but absent from the text
};

/// Throws InputError, with a pointer to the spot, if the text is not a formula or could be read in
/// two ways. A subexpression without phi becomes one finite constant.
Formula parse_formula(std::string_view text, const Parameters& parameters);

}  // namespace kasner
