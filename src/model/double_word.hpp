// A number as the sum of two long doubles, for twice the digits (Dekker's arithmetic).
#pragma once

#include <cmath>
#include <limits>

namespace kasner {

struct DoubleWord {
  long double high = 0;
  long double low = 0;  ///< what rounding took from `high`

  static DoubleWord exact_sum(long double a, long double b) {
    const long double sum = a + b;
    if (!std::isfinite(sum)) return {sum};
    const long double from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b)};
  }

  static DoubleWord exact_product(long double a, long double b) {
    const long double product = a * b;
    if (!std::isfinite(product)) return {product};
    if constexpr (std::numeric_limits<long double>::digits != 64) {
      return {product, std::fma(a, b, -product)};
    }
    // The x87 has no fused multiply-add, but products of half the digits are exact.
    const auto upper_half = [](long double x) {
      const long double spread = x * (0x1p32L + 1);
      return spread - (spread - x);
    };
    const long double a1 = upper_half(a);
    const long double b1 = upper_half(b);
    const long double a2 = a - a1;
    const long double b2 = b - b1;
    return {product, (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2};
  }

  friend DoubleWord operator-(const DoubleWord& a) { return {-a.high, -a.low}; }
  friend DoubleWord operator+(const DoubleWord& a, const DoubleWord& b) {
    const DoubleWord sum = exact_sum(a.high, b.high);
    return exact_sum(sum.high, sum.low + (a.low + b.low));
  }
  friend DoubleWord operator-(const DoubleWord& a, const DoubleWord& b) { return a + -b; }
  friend DoubleWord operator*(const DoubleWord& a, const DoubleWord& b) {
    const DoubleWord product = exact_product(a.high, b.high);
    if (!std::isfinite(product.high)) return product;
    return exact_sum(product.high, product.low + (a.high * b.low + a.low * b.high));
  }
  friend DoubleWord operator/(const DoubleWord& a, const DoubleWord& b) {
    const long double quotient = a.high / b.high;
    if (!std::isfinite(quotient) || quotient == 0) return {quotient};
    return exact_sum(quotient, (a - b * DoubleWord{quotient}).high / b.high);
  }
};

inline DoubleWord whole_power(DoubleWord base, long exponent) {
  DoubleWord result{1};
  for (long left = std::abs(exponent); left > 0; left /= 2) {
    if (left % 2 == 1) result = result * base;
    if (left > 1) base = base * base;
  }
  return exponent < 0 ? DoubleWord{1} / result : result;
}

/// Small enough for whole_power.
inline bool is_whole_exponent(long double x) { return x == std::round(x) && std::abs(x) < 1e9L; }

}  // namespace kasner
