#include "kasner/model/potential.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

namespace kasner {
namespace {

using Terms = PotentialExpansion::Terms;

/// The function with the given value whose derivative is `slope`.
Terms primitive(long double value, const Terms& slope) { return value + integral(slope); }

Terms logarithm(const Terms& a) { return primitive(std::log(a[0]), derivative(a) / a); }

/// Whether 1 / value is nothing beside any double, as in the tails of 1 / cosh(x) and
/// 1 / (1 + exp(x)), where the derivatives of the denominator overflow.
bool is_overwhelming(long double value) {
  return std::abs(value) > std::sqrt(std::numeric_limits<long double>::max());
}

Terms quotient(const Terms& a, const Terms& b) {
  const bool vanishes = is_overwhelming(b[0]) && std::abs(a[0]) < std::sqrt(std::abs(b[0]));
  return vanishes ? Terms(a.size(), 0) : a / b;
}

bool is_constant(const Terms& a) {
  for (int n = 1; n < a.size(); ++n) {
    if (a[n] != 0) return false;
  }
  return true;
}

bool is_whole(const Terms& a) {
  return is_constant(a) && a[0] == std::round(a[0]) && std::abs(a[0]) < 1e9;
}

/// Whole powers are products, so they hold where the base is zero or negative.
Terms raised(const Terms& base, const Terms& exponent) {
  if (!is_whole(exponent)) return exp(exponent * logarithm(base));
  const Terms one(base.size(), 1);
  Terms result = one;
  Terms factor = base;
  for (long left = std::lround(std::abs(exponent[0])); left > 0; left /= 2) {
    if (left % 2 == 1) result = result * factor;
    if (left > 1) factor = factor * factor;
  }
  return exponent[0] < 0 ? quotient(one, result) : result;
}

/// tan for sign +1 and tanh for -1, from t' = (1 + sign t^2) a'. The first term of the bracket is
/// given as 1 / cosine^2, which keeps its digits where tanh is nearly 1.
Terms tangent(const Terms& a, long double value, long double cosine, int sign) {
  Terms result(a.size(), value);
  Terms rate(a.size(), 1 / (cosine * cosine));
  for (int n = 1; n < a.size(); ++n) {
    result[n] = chain(a, rate, n);
    rate[n] = sign * convolve(result, result, n, 0, n);
  }
  return result;
}

Terms unary(Operation operation, const Terms& a) {
  const long double x = a[0];
  switch (operation) {
    case Operation::negate: return -a;
    case Operation::exp: return exp(a);
    case Operation::log: return logarithm(a);
    case Operation::sqrt: return sqrt(a);
    case Operation::sin: return circular_pair(a, std::sin(x), std::cos(x), -1)[0];
    case Operation::cos: return circular_pair(a, std::sin(x), std::cos(x), -1)[1];
    case Operation::sinh: return circular_pair(a, std::sinh(x), std::cosh(x), 1)[0];
    case Operation::cosh: return circular_pair(a, std::sinh(x), std::cosh(x), 1)[1];
    case Operation::tan: return tangent(a, std::tan(x), std::cos(x), 1);
    case Operation::tanh: return tangent(a, std::tanh(x), std::cosh(x), -1);
    case Operation::asin: return primitive(std::asin(x), derivative(a) / sqrt(1 - a * a));
    case Operation::acos: return primitive(std::acos(x), -derivative(a) / sqrt(1 - a * a));
    case Operation::atan: return primitive(std::atan(x), derivative(a) / (1 + a * a));
    case Operation::asinh: return primitive(std::asinh(x), derivative(a) / sqrt(1 + a * a));
    case Operation::acosh: return primitive(std::acosh(x), derivative(a) / sqrt(-1 + a * a));
    case Operation::atanh: return primitive(std::atanh(x), derivative(a) / (1 - a * a));
    default: throw std::logic_error("not a function of one argument");
  }
}

Terms evaluate(const Instruction& step, const std::vector<Terms>& values, long double phi) {
  switch (step.operation) {
    case Operation::constant: return {potential_terms, step.value};
    case Operation::field: return phi + integral(Terms(potential_terms, 1));
    case Operation::add: return values.at(step.left) + values.at(step.right);
    case Operation::subtract: return values.at(step.left) - values.at(step.right);
    case Operation::multiply: return values.at(step.left) * values.at(step.right);
    case Operation::divide: return quotient(values.at(step.left), values.at(step.right));
    case Operation::power: return raised(values.at(step.left), values.at(step.right));
    default: return unary(step.operation, values.at(step.left));
  }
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
long double distance_to_zero(const Terms& argument) {
  return distance_to(1, logarithm((1 / argument[0]) * argument), 3, 6);
}

long double clear_distance_of(const Instruction& step, const std::vector<Terms>& values) {
  switch (step.operation) {
    case Operation::exp:
    case Operation::sinh:
    case Operation::cosh:
    case Operation::tanh:
    case Operation::atan:
    case Operation::asinh: return distance_to_transition(values[step.left]);
    case Operation::log:
    case Operation::sqrt: return distance_to_zero(values[step.left]);
    case Operation::divide: return distance_to_zero(values[step.right]);
    case Operation::power: {
      const Terms& base = values[step.left];
      const Terms& exponent = values[step.right];
      if (is_whole(exponent)) return exponent[0] < 0 ? distance_to_zero(base) : unbounded;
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
  std::vector<Terms> values;
  values.reserve(formula_.instructions.size());
  long double distance = unbounded;
  for (const Instruction& step : formula_.instructions) {
    values.push_back(evaluate(step, values, phi));
    distance = std::min(distance, clear_distance_of(step, values));
  }
  return {values.back(), distance};
}

}  // namespace kasner
