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

/// The reduced Planck mass, 1 / sqrt(8 pi G).
inline constexpr long double planck_mass_in_gev = 2.435323e18L;

// clang-format off
enum class Operation {
  constant, field,
  add, subtract, multiply, divide, power,
  negate, exp, log, sqrt,
  sin, cos, tan, asin, acos, atan,
  sinh, cosh, tanh, asinh, acosh, atanh,
  erf, abs, step, min, max,
};
// clang-format on

struct Instruction {
  Operation operation = Operation::constant;
  int left = -1;     ///< index of the earlier instruction that gives the first or only argument
  int right = -1;    ///< the same for the second argument
  double value = 0;  ///< of a constant
  long double remainder = 0;  ///< what the constant has beyond a double
  double uncertainty = 0;     ///< of the constant, by rounding, as a fraction of it
};

using Parameters = std::map<std::string, double>;
using ParameterFormulas = std::map<std::string, std::string>;

/// What the names in a formula stand for.
struct Definitions {
  Parameters numbers{};
  ParameterFormulas formulas{};  ///< of other parameters
  long double planck_mass = 1;   ///< M_pl, the reduced one, in the run's units; it also fixes GeV
};

struct Formula {
  std::vector<Instruction> instructions;       ///< the last one gives the result
  std::vector<std::string> unused_parameters;  ///< given, but absent from the text
};

/// The shortest decimal that rounds to `number`, which is most likely what was typed: 0.1 is a
/// tenth, and not the double that is nearest to it.
long double as_typed(double number);

/// Throws InputError, with a pointer to the spot, if the text is not a formula or could be read in
/// two ways. A subexpression without phi becomes one finite constant. Parameters count as typed.
Formula parse_formula(std::string_view text, const Parameters& parameters);
/// The same, where `key` is the run-file key that holds the text.
Formula parse_formula(std::string_view text, const Definitions& definitions,
                      const std::string& key);

}  // namespace kasner
