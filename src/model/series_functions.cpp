#include "series_functions.hpp"

#include <cmath>
#include <stdexcept>

namespace kasner::model_detail {
namespace {

/// Beyond this argument an exponential is kept as its exponent.
constexpr long double large_exponent = 20;

/// Whether the terms from `first` on are all zero.
bool vanishes(const Terms& a, int first = 0) {
  for (int n = first; n < a.size(); ++n) {
    if (a[n] != 0) return false;
  }
  return true;
}

/// The function with the given value whose derivative is `slope`.
Terms primitive(long double value, const Terms& slope) { return value + integral(slope); }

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

Terms plain_unary(Operation operation, const Terms& a) {
  const long double x = a[0];
  switch (operation) {
    case Operation::exp: return exp(a);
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

Scaled sum(const Scaled& a, const Scaled& b) {
  if (vanishes(a.factor)) return b;
  if (vanishes(b.factor)) return a;
  if (a.exponent[0] < b.exponent[0]) return sum(b, a);
  return {a.factor + Scaled{b.factor, b.exponent - a.exponent}.value(), a.exponent};
}

/// Whole powers are products, so they hold where the base is zero or negative.
Scaled raised(const Scaled& base, const Terms& power) {
  if (!is_whole(power)) return unary(Operation::exp, {power * logarithm(base)});
  Terms result(potential_terms, 1);
  Terms factor = base.factor;
  for (long left = std::lround(std::abs(power[0])); left > 0; left /= 2) {
    if (left % 2 == 1) result = result * factor;
    if (left > 1) factor = factor * factor;
  }
  return {power[0] < 0 ? 1 / result : result, power[0] * base.exponent};
}

}  // namespace

Terms Scaled::value() const { return vanishes(exponent) ? factor : factor * exp(exponent); }

bool is_whole(const Terms& a) {
  return vanishes(a, 1) && a[0] == std::round(a[0]) && std::abs(a[0]) < 1e9;
}

Terms logarithm(const Scaled& a) {
  return a.exponent + primitive(std::log(a.factor[0]), derivative(a.factor) / a.factor);
}

Scaled unary(Operation operation, const Scaled& a) {
  if (operation == Operation::negate) return {-a.factor, a.exponent};
  if (operation == Operation::log) return {logarithm(a)};
  if (operation == Operation::sqrt) return {sqrt(a.factor), 0.5L * a.exponent};
  const Terms x = a.value();
  if (std::abs(x[0]) > large_exponent) {
    if (operation == Operation::exp) return {{potential_terms, 1}, x};
    if (operation == Operation::cosh || operation == Operation::sinh) {
      const long double other = operation == Operation::cosh ? 0.5 : -0.5;
      return sum({{potential_terms, 0.5}, x}, {{potential_terms, other}, -x});
    }
  }
  return {plain_unary(operation, x)};
}

Scaled binary(Operation operation, const Scaled& a, const Scaled& b) {
  switch (operation) {
    case Operation::add: return sum(a, b);
    case Operation::subtract: return sum(a, {-b.factor, b.exponent});
    case Operation::multiply: return {a.factor * b.factor, a.exponent + b.exponent};
    case Operation::divide: return {a.factor / b.factor, a.exponent - b.exponent};
    case Operation::power: return raised(a, b.value());
    default: throw std::logic_error("not a function of two arguments");
  }
}

}  // namespace kasner::model_detail
