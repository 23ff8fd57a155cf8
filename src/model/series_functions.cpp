#include "series_functions.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "model/double_word.hpp"

namespace kasner::model_detail {
namespace {

/// Beyond this argument an exponential is kept as its exponent.
constexpr long double large_exponent = 20;

/// a / b, but quick if b is a short polynomial, and zero if a is.
Terms quotient(const Terms& a, const Terms& b) {
  if (used_terms(a) == 0 && b[0] != 0) return a;
  const int used = used_terms(b);
  const long double inverse = 1 / b[0];
  return Terms::recurrence(std::min(a.size(), b.size()), [&](int n, const Terms& result) {
    return (a[n] - convolve(b, result, n, 1, std::min(n, used - 1))) * inverse;
  });
}

/// exp(a), but quick if a is a short polynomial.
Terms exponential(const Terms& a) {
  const Terms rate = derivative(a);
  const int used = used_terms(rate);
  return Terms::recurrence(a.size(), [&](int n, const Terms& result) {
    return n == 0 ? std::exp(a[0]) : convolve(rate, result, n - 1, 0, std::min(n, used) - 1) / n;
  });
}

/// The exponent of a * b^power.
Terms joint_exponent(const Scaled& a, const Scaled& b, long double power) {
  if (!b.has_exponent()) return a.exponent;
  return a.has_exponent() ? a.exponent + power * b.exponent : power * b.exponent;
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

/// circular_pair(), which for a linear argument needs no sums.
std::array<Terms, 2> circular_terms(const Terms& a, long double odd, long double even, int sign) {
  if (used_terms(a) > 2) return circular_pair(a, odd, even, sign);
  std::array<Terms, 2> pair = {Terms(a.size(), odd), Terms(a.size(), even)};
  for (int n = 1; n < a.size(); ++n) {
    pair[0][n] = a[1] * pair[1][n - 1] / n;
    pair[1][n] = sign * a[1] * pair[0][n - 1] / n;
  }
  return pair;
}

Terms plain_unary(Operation operation, const Terms& a) {
  const long double x = a[0];
  switch (operation) {
    case Operation::exp: return exponential(a);
    case Operation::sqrt: return sqrt(a);
    case Operation::sin: return circular_terms(a, std::sin(x), std::cos(x), -1)[0];
    case Operation::cos: return circular_terms(a, std::sin(x), std::cos(x), -1)[1];
    case Operation::sinh: return circular_terms(a, std::sinh(x), std::cosh(x), 1)[0];
    case Operation::cosh: return circular_terms(a, std::sinh(x), std::cosh(x), 1)[1];
    case Operation::tan: return tangent(a, std::tan(x), std::cos(x), 1);
    case Operation::tanh: return tangent(a, std::tanh(x), std::cosh(x), -1);
    case Operation::asin: return primitive(std::asin(x), derivative(a) / sqrt(1 - a * a));
    case Operation::acos: return primitive(std::acos(x), -derivative(a) / sqrt(1 - a * a));
    case Operation::atan: return primitive(std::atan(x), derivative(a) / (1 + a * a));
    case Operation::asinh: return primitive(std::asinh(x), derivative(a) / sqrt(1 + a * a));
    case Operation::acosh: return primitive(std::acosh(x), derivative(a) / sqrt(-1 + a * a));
    case Operation::atanh: return primitive(std::atanh(x), derivative(a) / (1 - a * a));
    case Operation::erf:
      return primitive(std::erf(x), 2 * std::numbers::inv_sqrtpi_v<long double> *
                                        product(derivative(a), exponential(-product(a, a))));
    default: throw std::logic_error("not a function of one argument");
  }
}

Scaled sum(const Scaled& a, const Scaled& b) {
  if (!a.has_exponent() && !b.has_exponent()) return {a.factor + b.factor};
  if (used_terms(a.factor) == 0) return b;
  if (used_terms(b.factor) == 0) return a;
  const Terms excess = joint_exponent(b, a, -1);
  if (excess[0] > 0) return sum(b, a);
  return {a.factor + Scaled{b.factor, excess}.value(), a.exponent};
}

/// Whole powers are products, so they hold where the base is zero or negative.
Scaled raised(const Scaled& base, const Terms& power) {
  if (!is_whole(power)) {
    // As on the flat side of max(x, 0)^1.5.
    if (used_terms(base.factor) == 0 && power[0] > 0) return base;
    return unary(Operation::exp, {product(power, logarithm(base))});
  }
  Terms result(potential_terms, 1);
  Terms factor = base.factor;
  for (long left = std::lround(std::abs(power[0])); left > 0; left /= 2) {
    if (left % 2 == 1) result = product(result, factor);
    if (left > 1) factor = product(factor, factor);
  }
  return {power[0] < 0 ? quotient({potential_terms, 1}, result) : result, power[0] * base.exponent};
}

}  // namespace

Terms Scaled::value() const {
  return has_exponent() ? product(factor, exponential(exponent)) : factor;
}

int used_terms(const Terms& a) {
  int used = a.size();
  while (used > 0 && a[used - 1] == 0) --used;
  return used;
}

Terms product(const Terms& a, const Terms& b) {
  const int of_a = used_terms(a);
  const int of_b = used_terms(b);
  if (of_a == a.size() && of_b == b.size()) return a * b;
  return Terms::generate(std::min(a.size(), b.size()), [&](int n) {
    return convolve(a, b, n, std::max(0, n - of_b + 1), std::min(n, of_a - 1));
  });
}

Terms recentred(Terms polynomial, long double offset) {
  const int last = used_terms(polynomial) - 1;
  for (int first = 0; first < last; ++first) {
    long double sum = polynomial[last];
    for (int n = last - 1; n >= first; --n) polynomial[n] = sum = polynomial[n] + offset * sum;
  }
  return polynomial;
}

long double distance_to(long double size, const Terms& a, int first, int last) {
  long double distance = unbounded;
  long double power = unbounded;  // distance^n, which spares most of the roots
  for (int n = first; n <= last; ++n, power *= distance) {
    if (a[n] == 0 || !std::isfinite(a[n]) || std::abs(a[n]) * power <= size) continue;
    power = size / std::abs(a[n]);
    distance = n == 1 ? power : std::exp(std::log(power) / n);
  }
  return distance;
}

bool is_whole(const Terms& a) { return used_terms(a) <= 1 && is_whole_exponent(a[0]); }

Terms logarithm(const Scaled& a) {
  const Terms plain = primitive(std::log(a.factor[0]), quotient(derivative(a.factor), a.factor));
  return a.has_exponent() ? a.exponent + plain : plain;
}

Scaled unary(Operation operation, const Scaled& a) {
  if (operation == Operation::negate) return {-a.factor, a.exponent};
  if (operation == Operation::log) return {logarithm(a)};
  if (operation == Operation::sqrt && used_terms(a.factor) == 0) return a;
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
    case Operation::multiply: return {product(a.factor, b.factor), joint_exponent(a, b, 1)};
    case Operation::divide: return {quotient(a.factor, b.factor), joint_exponent(a, b, -1)};
    case Operation::power: return raised(a, b.value());
    default: throw std::logic_error("not a function of two arguments");
  }
}

}  // namespace kasner::model_detail
