#include "model/formula_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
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
    {"log10", Operation::log, false, std::numbers::log10e_v<long double>},
    {"log2", Operation::log, false, std::numbers::log2e_v<long double>},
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
    {"expm1", Operation::exp, false, 1, -1},
    {"erf", Operation::erf},
    {"erfc", Operation::erf, false, -1, 1},
    {"abs", Operation::abs},
    {"fabs", Operation::abs},
    {"min", Operation::min},
    {"minimum", Operation::min},
    {"max", Operation::max},
    {"maximum", Operation::max},
    {"step", Operation::step},
    {"heaviside", Operation::step},
    {"heavisidetheta", Operation::step},
    {"unitstep", Operation::step},
    {"sign", Operation::step, false, 2, -1},
});

constexpr long double long_rounding = std::numeric_limits<long double>::epsilon();

long double fold_function(Operation operation, long double x, long double y) {
  switch (operation) {
    case Operation::power: return std::pow(x, y);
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
    case Operation::erf: return std::erf(x);
    case Operation::step: return x < 0 ? 0 : 1;
    default: throw std::logic_error("this operation takes no arguments");
  }
}

/// Parts that cancel but for rounding, as in 1 - 0.6^2 - 0.8^2, leave zero.
DoubleWord fold_sum(const DoubleWord& x, const DoubleWord& y) {
  const DoubleWord sum = x + y;
  return std::abs(sum.high) < 64 * long_rounding * long_rounding * std::abs(x.high) ? DoubleWord{}
                                                                                    : sum;
}

/// None for the operations that only a long double has.
std::optional<DoubleWord> fold_algebra(Operation operation, const DoubleWord& x,
                                       const DoubleWord& y) {
  switch (operation) {
    case Operation::add: return fold_sum(x, y);
    case Operation::subtract: return fold_sum(x, -y);
    case Operation::multiply: return x * y;
    case Operation::divide: return x / y;
    case Operation::negate: return -x;
    case Operation::abs: return x.high < 0 ? -x : x;
    case Operation::min: return x.high < y.high ? x : y;
    case Operation::max: return x.high < y.high ? y : x;
    default: break;
  }
  if (operation != Operation::power || !is_whole_exponent(y.high)) return std::nullopt;
  return whole_power(x, std::lround(y.high));
}

Operand fold_constants(Operation operation, const Operand& x, const Operand& y) {
  const auto fold = [&](long double dx, long double dy) {
    const DoubleWord left = x.constant + DoubleWord{dx};
    const DoubleWord right = y.constant + DoubleWord{dy};
    const auto precise = fold_algebra(operation, left, right);
    return precise ? Operand{*precise}
                   : rounded_constant(fold_function(operation, left.high, right.high));
  };
  Operand result = fold(0, 0);
  // The errors of the arguments are enlarged until they show in a long double.
  constexpr long double enlarged = 1024;
  for (const auto& [dx, dy] : {std::pair{x.error, 0.0L}, std::pair{0.0L, y.error}}) {
    if (dx + dy == 0 || operation == Operation::step) continue;
    const long double change = (fold(enlarged * dx, enlarged * dy).constant - result.constant).high;
    if (std::isfinite(change)) result.error += std::abs(change) / enlarged;
  }
  return result;
}

}  // namespace

Operand typed_constant(std::string_view text) {
  constexpr std::size_t most_digits = 40;
  // So many digits are somebody's rounding, most often of a double.
  constexpr std::size_t rounded_digits = 15;
  const Decimal decimal = split_decimal(text).value_or(Decimal{});
  const std::string digits = decimal.digits.substr(0, most_digits);
  const long exponent =
      digits.empty() ? 0
                     : decimal.exponent + static_cast<long>(decimal.digits.size() - digits.size());
  DoubleWord value;
  for (const char c : digits)
    value = value * DoubleWord{10} + DoubleWord{static_cast<long double>(c - '0')};
  const DoubleWord scale = whole_power({10}, std::abs(exponent));
  value = exponent < 0 ? value / scale : value * scale;
  long double error =
      digits.size() < rounded_digits ? 0 : (exponent < 0 ? 1 / scale.high : scale.high) / 2;
  if (error > 0 && digits.size() <= std::numeric_limits<double>::max_digits10) {
    error = std::max(error, value.high * std::numeric_limits<double>::epsilon() / 2);
  }
  return {decimal.negative ? -value : value, error};
}

Operand typed_constant(double number) { return typed_constant(fmt::format("{}", number)); }

Operand rounded_constant(long double number) {
  return {{number}, is_whole_exponent(number) ? 0 : long_rounding * std::abs(number)};
}

long double as_typed(double number) {
  const long double typed = typed_constant(number).constant.high;
  return static_cast<double>(typed) == number && number != 0 ? typed : number;
}

std::optional<NamedFunction> function_named(std::string_view name) {
  const std::string wanted = name == "Theta" ? "step" : lower_case(name);
  for (const NamedFunction& function : named_functions) {
    if (wanted == function.name) return function;
    if (!function.name.starts_with('a') || function.yields()) continue;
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
  if (!argument.instruction) return fold_constants(operation, argument, {});
  return emit({.operation = operation, .left = *argument.instruction});
}

Operand FormulaBuilder::apply(Operation operation, const Operand& left, const Operand& right) {
  if (operation == Operation::power && !left.instruction &&
      static_cast<double>(left.constant.high) == std::numbers::e) {
    return apply(Operation::exp, right);
  }
  if (!left.instruction && !right.instruction) {
    return fold_constants(operation, left, right);
  }
  return emit({.operation = operation, .left = index_of(left), .right = index_of(right)});
}

Operand FormulaBuilder::apply(const NamedFunction& function, const Operand& argument) {
  Operand result = apply(function.operation, argument);
  if (function.factor != 1)
    result = apply(Operation::multiply, rounded_constant(function.factor), result);
  if (function.offset != 0) result = apply(Operation::add, {{function.offset}}, result);
  return function.reciprocal ? apply(Operation::divide, {{1}}, result) : result;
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
  if (operand.instruction) return *operand.instruction;
  const auto value = static_cast<double>(operand.constant.high);
  instructions_.push_back(
      {.value = value,
       .remainder = (operand.constant - DoubleWord{value}).high,
       .uncertainty = value == 0 ? 0 : static_cast<double>(operand.error / std::abs(value))});
  return static_cast<int>(instructions_.size()) - 1;
}

}  // namespace kasner
