#include "kasner/model/potential.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include "series_functions.hpp"

namespace kasner {
namespace {

using model_detail::Scaled;
using model_detail::Terms;

Scaled evaluate(const Instruction& step, const std::vector<Scaled>& values, long double phi) {
  if (step.operation == Operation::constant) return {{potential_terms, step.value}};
  if (step.operation == Operation::field) return {phi + integral(Terms(potential_terms, 1))};
  return step.right < 0 ? unary(step.operation, values.at(step.left))
                        : binary(step.operation, values.at(step.left), values.at(step.right));
}

constexpr long double unbounded = std::numeric_limits<long double>::infinity();

/// Half the distance at which one of the terms `first` to `last` reaches `size`.
long double distance_to(long double size, const Terms& a, int first, int last) {
  long double distance = unbounded;
  for (int n = first; n <= last; ++n) {
    if (a[n] != 0 && std::isfinite(a[n])) {
      distance = std::min(distance, std::exp(std::log(size / std::abs(a[n])) / n) / 2);
    }
  }
  return distance;
}

/// exp, tanh and their kin do all that they do while the argument is of order one.
long double distance_to_transition(const Terms& argument) {
  return distance_to(std::max(std::abs(argument[0]), 2.0L), argument, 1, argument.size() - 1);
}

/// Divisions, roots and logarithms act near the zeros, real or complex, of their argument. The
/// first terms of its logarithm are passed over, since an exponential has no zero.
long double distance_to_zero(const Scaled& argument) {
  return distance_to(1, logarithm(Scaled{(1 / argument.factor[0]) * argument.factor}), 3, 6);
}

long double clear_distance_of(const Instruction& step, const std::vector<Scaled>& values) {
  switch (step.operation) {
    case Operation::exp:
    case Operation::sinh:
    case Operation::cosh:
    case Operation::tanh:
    case Operation::atan:
    case Operation::asinh: return distance_to_transition(values[step.left].value());
    case Operation::log:
    case Operation::sqrt: return distance_to_zero(values[step.left]);
    case Operation::divide: return distance_to_zero(values[step.right]);
    case Operation::power: {
      const Scaled& base = values[step.left];
      const Terms exponent = values[step.right].value();
      if (model_detail::is_whole(exponent))
        return exponent[0] < 0 ? distance_to_zero(base) : unbounded;
      return std::min(distance_to_zero(base), distance_to_transition(exponent * logarithm(base)));
    }
    default: return unbounded;
  }
}

}  // namespace

Potential::Potential(Formula formula) : formula_(std::move(formula)) {
  if (formula_.instructions.empty()) throw std::invalid_argument("the formula is empty");
}

Potential::Potential(std::string_view text, const Parameters& parameters)
    : Potential(parse_formula(text, parameters)) {}

double Potential::derivative(double phi, int order) const {
  if (order < 0 || order >= potential_terms) throw std::out_of_range("order of a derivative of V");
  const Terms terms = expand(phi).terms;
  long double value = std::isnan(terms[0]) ? terms[0] : terms[order];
  for (int n = 2; n <= order; ++n) value *= n;
  return static_cast<double>(value);
}

PotentialExpansion Potential::expand(long double phi) const {
  std::vector<Scaled> values;
  values.reserve(formula_.instructions.size());
  long double distance = unbounded;
  for (const Instruction& step : formula_.instructions) {
    values.push_back(evaluate(step, values, phi));
    distance = std::min(distance, clear_distance_of(step, values));
  }
  return {values.back().value(), distance};
}

}  // namespace kasner
