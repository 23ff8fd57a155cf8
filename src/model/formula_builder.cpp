#include "model/formula_builder.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "support/text.hpp"

namespace kasner {
namespace {

constexpr auto named_functions = std::to_array<NamedFunction>({
    {"exp", Operation::exp},
    {"log", Operation::log},
    {"ln", Operation::log},
    {"log10", Operation::log, false, std::numbers::log10e},
    {"log2", Operation::log, false, std::numbers::log2e},
    {"sqrt", Operation::sqrt},
    {"sin", Operation::sin},
    {"cos", Operation::cos},
    {"tan", Operation::tan},
    {"csc", Operation::sin, true},
    {"sec", Operation::cos, true},
    {"cot", Operation::tan, true},
    {"asin", Operation::asin},
    {"acos", Operation::acos},
    {"atan", Operation::atan},
    {"sinh", Operation::sinh},
    {"cosh", Operation::cosh},
    {"tanh", Operation::tanh},
    {"csch", Operation::sinh, true},
    {"sech", Operation::cosh, true},
    {"coth", Operation::tanh, true},
    {"asinh", Operation::asinh},
    {"acosh", Operation::acosh},
    {"atanh", Operation::atanh},
});

double fold_constants(Operation operation, double x, double y) {
  switch (operation) {
    case Operation::add: return x + y;
    case Operation::subtract: return x - y;
    case Operation::multiply: return x * y;
    case Operation::divide: return x / y;
    case Operation::power: return std::pow(x, y);
    case Operation::negate: return -x;
    case Operation::exp: return std::exp(x);
    case Operation::log: return std::log(x);
    case Operation::sqrt: return std::sqrt(x);
    case Operation::sin: return std::sin(x);
    case Operation::cos: return std::cos(x);
    case Operation::tan: return std::tan(x);
    case Operation::asin: return std::asin(x);
    case Operation::acos: return std::acos(x);
    case Operation::atan: return std::atan(x);
    case Operation::sinh: return std::sinh(x);
    case Operation::cosh: return std::cosh(x);
    case Operation::tanh: return std::tanh(x);
    case Operation::asinh: return std::asinh(x);
    case Operation::acosh: return std::acosh(x);
    case Operation::atanh: return std::atanh(x);
    default: throw std::logic_error("this operation takes no arguments");
  }
}

}  // namespace

std::optional<NamedFunction> function_named(std::string_view name) {
  const std::string wanted = lower_case(name);
  for (const NamedFunction& function : named_functions) {
    if (wanted == function.name) return function;
    if (!function.name.starts_with('a')) continue;
    const std::string inverted(function.name.substr(1));
    if (wanted == "arc" + inverted || wanted == "ar" + inverted) return function;
  }
  return std::nullopt;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names{"pow"};
  for (const NamedFunction& function : named_functions) names.emplace_back(function.name);
  return names;
}

Operand FormulaBuilder::field() {
  if (!field_) field_ = emit({.operation = Operation::field});
  return *field_;
}

Operand FormulaBuilder::apply(Operation operation, const Operand& argument) {
  if (!argument.instruction) return {fold_constants(operation, argument.constant, 0)};
  return emit({.operation = operation, .left = *argument.instruction});
}

Operand FormulaBuilder::apply(Operation operation, const Operand& left, const Operand& right) {
  if (operation == Operation::power && !left.instruction && left.constant == std::numbers::e) {
    return apply(Operation::exp, right);
  }
  if (!left.instruction && !right.instruction) {
    return {fold_constants(operation, left.constant, right.constant)};
  }
  return emit({.operation = operation, .left = index_of(left), .right = index_of(right)});
}

Operand FormulaBuilder::apply(const NamedFunction& function, const Operand& argument) {
  Operand result = apply(function.operation, argument);
  if (function.factor != 1) result = apply(Operation::multiply, {function.factor}, result);
  return function.reciprocal ? apply(Operation::divide, {1.0}, result) : result;
}

std::vector<Instruction> FormulaBuilder::finish(const Operand& result) {
  index_of(result);
  return std::move(instructions_);
}

Operand FormulaBuilder::emit(const Instruction& instruction) {
  instructions_.push_back(instruction);
  return {.instruction = static_cast<int>(instructions_.size()) - 1};
}

int FormulaBuilder::index_of(const Operand& operand) {
  return *(operand.instruction ? operand : emit({.value = operand.constant})).instruction;
}

}  // namespace kasner
