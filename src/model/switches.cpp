#include "model/switches.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace kasner::model_detail {
namespace {

constexpr long double last_place = std::numeric_limits<long double>::epsilon();
/// Rounding errors of an argument, in units of the last place, that count as zero.
constexpr long double rounding_margin = 4096;
constexpr long double widest_blur = 1e-4L;
/// Beyond any step of the field.
constexpr long double farthest_search = 1e3L;
constexpr int most_search_steps = 200;

/// The sum of |a[n]| x^n over n from `first` up to, but without, `last`.
long double sum_of_sizes(const Terms& a, long double x, int first, int last) {
  long double sum = 0;
  for (int n = last - 1; n >= 0; --n) sum = sum * x + (n < first ? 0 : std::abs(a[n]));
  return sum;
}

/// How far the truncated series holds to rounding error, up to `reach`.
long double series_reach(const Terms& a, long double reach) {
  const int size = a.size();
  while (sum_of_sizes(a, reach, size - 3, size) >
             last_place * sum_of_sizes(a, reach, 0, size - 3) &&
         reach > last_place) {
    reach *= 0.7L;
  }
  return reach;
}

/// A distance within which the polynomial has no zero. Near a simple one, it is Newton's step.
long double zero_free_distance(const Terms& a) {
  const long double most = distance_to(std::abs(a[0]), a, 1, a.size() - 1);
  return most * std::abs(a[0]) / sum_of_sizes(a, most, 1, a.size());
}

}  // namespace

Switch::Switch(const Terms& argument, long double phi, long double size)
    : argument_(argument), phi_(phi) {
  const long double least = rounding_margin * last_place * (1 + std::abs(phi));
  const long double noise = rounding_margin * last_place * size;
  blur_ = least + std::min(widest_blur, distance_to(noise, argument, 1, argument.size() - 1));
}

int Switch::side(int direction) const {
  return argument_.at(direction < 0 ? -blur_ : blur_) < 0 ? -1 : 1;
}

void Switch::limit(int sign, PotentialExpansion& expansion) const {
  const int used = used_terms(argument_);
  if (used <= 1 || !std::isfinite(sum_of_sizes(argument_, 1, 0, used))) return;
  const Terms polynomial = Terms::generate(used, [&](int n) { return sign * argument_[n]; });
  const long double reach = series_reach(
      argument_, std::min(expansion.clear_distance, farthest_search * (1 + std::abs(phi_))));
  expansion.clear_distance = reach;
  for (const int way : {-1, 1}) {
    long double distance = side(way) == sign ? blur_ : 0;
    bool found = distance == 0;
    for (int count = 0; !found && distance < reach && count < most_search_steps; ++count) {
      const Terms here = recentred(polynomial, way * distance);
      const long double step = here[0] > 0 ? zero_free_distance(here) : 0;
      found = step <= last_place * (distance + blur_);
      distance += step;
    }
    if (!found) expansion.clear_distance = std::min(expansion.clear_distance, distance);
    if (found && way < 0) expansion.lower = std::max(expansion.lower, phi_ - distance);
    if (found && way > 0) expansion.upper = std::min(expansion.upper, phi_ + distance);
  }
}

}  // namespace kasner::model_detail
