// Turns the operators and functions of a formula into instructions, and folds constants.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kasner/model/formula.hpp"

namespace kasner {

/// The value of a subexpression: a constant, or the result of an instruction.
struct Operand {
  double constant = 0;
  std::optional<int> instruction{};
};

/// A function of one argument, as factor * operation(x), or the reciprocal of that.
struct NamedFunction {
  std::string_view name;
  Operation operation;
  bool reciprocal = false;
  double factor = 1;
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
