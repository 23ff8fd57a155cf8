// Turns the operators and functions of a formula into instructions, and folds constants.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kasner/model/formula.hpp"
#include "model/double_word.hpp"

namespace kasner {

/// The value of a subexpression: a constant, or the result of an instruction.
struct Operand {
  DoubleWord constant{};
  long double error = 0;  ///< of the constant, by rounding
  std::optional<int> instruction{};
};

/// A decimal number that parse_number accepts, with all its digits.
Operand typed_constant(std::string_view text);
/// The same for the shortest decimal that gives this double.
Operand typed_constant(double number);
/// A number that is known to the precision of a long double.
Operand rounded_constant(long double number);

/// A function of one argument, as offset + factor * operation(x), or the reciprocal of that.
struct NamedFunction {
  std::string_view name;
  Operation operation;
  bool reciprocal = false;
  long double factor = 1;
  long double offset = 0;
  /// Whether a parameter may take its name, as `step` may.
  [[nodiscard]] bool yields() const { return operation >= Operation::erf || offset != 0; }
};

/// In any letter case, and with "arc" or "ar" for the "a" of an inverse function.
std::optional<NamedFunction> function_named(std::string_view name);
std::vector<std::string> function_names();

class FormulaBuilder {
 public:
  Operand field();
  Operand apply(Operation operation, const Operand& argument);
  Operand apply(Operation operation, const Operand& left, const Operand& right);
  Operand apply(const NamedFunction& function, const Operand& argument);

  /// `result` is what the last call returned, or a constant.
  std::vector<Instruction> finish(const Operand& result);

 private:
  Operand emit(const Instruction& instruction);
  int index_of(const Operand& operand);

  std::vector<Instruction> instructions_;
  std::optional<Operand> field_;
};

}  // namespace kasner
