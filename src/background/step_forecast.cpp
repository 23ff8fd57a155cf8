#include "step_forecast.hpp"

#include <bit>
#include <utility>

#include "tuning.hpp"

namespace kasner::background_detail {

std::optional<double> StepForecast::add(const TaylorStep& step, std::size_t steps_left) {
  const Motion& m = step.motion;
  if (m.potential[0] < lowest_seen_ && m.curvature[0] > 0) {
    lowest_seen_ = m.potential[0];
    vacuum_energy_ = m.potential[0] - m.slope[0] * m.slope[0] / (2 * m.curvature[0]);
  }
  if (!std::has_single_bit(++count_)) return std::nullopt;
  const auto efolds = static_cast<double>(step.start.efolds);
  const double doubling = efolds - std::exchange(last_efolds_, efolds);
  const double earlier = std::exchange(last_doubling_, doubling);
  const auto count = static_cast<double>(count_);
  if (count_ < tuning::first_forecast || count * doubling < tuning::forecast_baseline)
    return std::nullopt;

  // In a parabola the steps of an e-fold grow as a^(3/2). Faster growth is not counted on to last.
  const double growth =
      std::clamp(2 * std::log(2 * earlier / doubling) / (earlier + doubling), 1e-9, 1.5);
  const double steps_per_efold = count / 2 / doubling * std::exp(growth * doubling / 2);
  const double at_this_rate = static_cast<double>(steps_left) / steps_per_efold;
  const Wide density = m.velocity[0] * m.velocity[0] / 2 + m.potential[0];
  const auto least_hubble =
      static_cast<double>(std::sqrt(std::max(vacuum_energy_, 0.0L) / density));
  // Once the vacuum energy rules, H stops swinging too, and a step covers more of a period.
  constexpr double calm = 3;
  return std::log1p(growth * at_this_rate) / growth + calm * at_this_rate * least_hubble;
}

}  // namespace kasner::background_detail
