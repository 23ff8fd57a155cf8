#include "kasner/background/background.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "kasner/support/errors.hpp"
#include "pivot.hpp"
#include "trajectory.hpp"

namespace kasner {

namespace column = background_detail::column;
using background_detail::Columns;
using background_detail::Wide;

struct Background::Data {
  Data(const Potential& potential, const BackgroundSettings& given_settings)
      : settings(given_settings),
        dynamics(background_detail::general_relativity(potential, settings)),
        trajectory(background_detail::solve_trajectory(*dynamics, settings)) {
    if (settings.pivot) {
      pivot = find_pivot(*settings.pivot, trajectory, settings.phi, values(end())[column::phi]);
      const double efolds = pivot->efolds;
      scale = std::exp(Wide{efolds}) / values(efolds)[column::lapse] / settings.pivot->k;
    }
    normalise();
  }

  [[nodiscard]] double end() const { return trajectory.segments.back().end; }

  [[nodiscard]] std::size_t segment_at(double efolds) const {
    const auto& segments = trajectory.segments;
    const auto holder = std::partition_point(segments.begin(), segments.end() - 1,
                                             [&](const Segment& s) { return s.end <= efolds; });
    return holder - segments.begin();
  }

  [[nodiscard]] Columns values(double efolds, double residual = 0) const {
    const std::size_t index = segment_at(efolds);
    const Segment& segment = trajectory.segments[index];
    const double x = (efolds - segment.start + residual) / segment.width;
    const auto& terms = trajectory.polynomials[index];
    Columns sum = terms.back();
    for (int n = background_terms - 2; n >= 0; --n) {
      for (std::size_t c = 0; c < sum.size(); ++c) sum[c] = sum[c] * x + terms[n][c];
    }
    return sum;
  }

  BackgroundSettings settings;
  std::unique_ptr<const background_detail::Dynamics> dynamics;
  background_detail::Trajectory trajectory;
  std::optional<background_detail::PivotMoment> pivot;
  Wide scale = 1;
  double final_lapse = 0;
  double final_velocity = 0;

 private:
  /// Applies the constant factors that the end of the run and the pivot fix.
  void normalise() {
    const Columns last = values(end());
    final_lapse = last[column::lapse];
    final_velocity = last[column::velocity];
    for (std::size_t s = 0; s < trajectory.segments.size(); ++s) {
      const Wide to_run_unit = scale * std::exp(-Wide{trajectory.segments[s].start});
      for (Columns& term : trajectory.polynomials[s]) {
        term[column::lapse] /= final_lapse;
        term[column::conformal_rate] =
            static_cast<double>(to_run_unit * term[column::conformal_rate]);
        for (int c = column::stretch; c < column::stretch + 3; ++c) term[c] /= last[c];
      }
    }
  }
};

Background::Background(const Potential& potential, const BackgroundSettings& settings)
    : data_(std::make_shared<const Data>(potential, settings)) {}

const BackgroundSettings& Background::settings() const { return data_->settings; }
double Background::kappa() const { return static_cast<double>(data_->dynamics->kappa); }
double Background::efolds() const { return data_->end(); }
BackgroundSymmetry Background::symmetry() const { return data_->dynamics->symmetry; }
double Background::wavenumber_scale() const { return static_cast<double>(data_->scale); }
double Background::final_lapse() const { return data_->final_lapse; }
const std::vector<Segment>& Background::segments() const { return data_->trajectory.segments; }
std::size_t Background::segment_at(double clock) const { return data_->segment_at(clock); }
double Background::time_scale(double clock) const { return segments()[segment_at(clock)].width; }
double Background::clock_at_efolds(double efolds) const {
  return std::clamp(efolds, 0.0, data_->end());
}

double Background::clock_at_time(double time) const {
  double before = 0;
  double after = data_->end();
  for (int halving = 0; halving < 80; ++halving) {
    const double middle = (before + after) / 2;
    (data_->values(middle)[column::time] < time ? before : after) = middle;
  }
  return time > start_time() ? after : 0;
}
std::optional<double> Background::bounce_clock() const { return data_->trajectory.bounce_clock; }
double Background::shear_settles() const { return data_->trajectory.shear_settles; }
const std::vector<Kink>& Background::kinks() const { return data_->trajectory.kinks; }

std::optional<double> Background::pivot_efolds() const {
  const auto& pivot = data_->pivot;
  return pivot ? std::optional(pivot->efolds) : std::nullopt;
}

Moment<double> Background::at(double clock, double residual) const {
  return data_->dynamics->moment(data_->values(clock, residual));
}

Moment<BackgroundSeries> Background::series(std::size_t segment) const {
  const auto& terms = data_->trajectory.polynomials.at(segment);
  std::array<BackgroundSeries, column::count + 1> columns;
  for (int c = 0; c < column::count; ++c) {
    columns[c] = BackgroundSeries::generate(background_terms, [&](int n) { return terms[n][c]; });
  }
  return data_->dynamics->moment(columns);
}

BackgroundRow Background::row(double efolds) const { return row_at(efolds); }

BackgroundRow Background::row_at(double efolds) const {
  const Columns values = data_->values(efolds);
  BackgroundRow row{};
  row.time = values[column::time];
  row.efolds = efolds;
  row.phi = values[column::phi];
  row.hubble = 1 / (values[column::lapse] * final_lapse());
  row.phi_dot = values[column::velocity] * row.hubble / std::sqrt(kappa());
  const double velocity = values[column::velocity];
  const double shear = values[column::shear];
  row.constraint_residual =
      (velocity * velocity + shear * shear) / 6 + values[column::potential] / 3 - 1;
  for (int i = 0; i < 3; ++i) {
    row.scale_factors[i] = std::exp(efolds) / values[column::stretch + i];
    row.shear[i] = data_->dynamics->moment(values).shear[i] * row.hubble;
  }
  return row;
}

std::vector<BackgroundRow> Background::history() const {
  constexpr std::size_t wanted_rows = 2000;
  const std::size_t per_segment = wanted_rows / segments().size() + 1;
  std::vector<BackgroundRow> rows;
  for (const Segment& segment : segments()) {
    for (std::size_t i = 0; i < per_segment; ++i) {
      const double fraction = static_cast<double>(i) / static_cast<double>(per_segment);
      rows.push_back(row(std::lerp(segment.start, segment.end, fraction)));
    }
  }
  rows.push_back(row(efolds()));
  return rows;
}

double Background::curvature_factor() const {
  const double velocity = data_->final_velocity;
  return std::abs(velocity) > 1e-140 ? 1 / (2 * velocity)
                                     : std::numeric_limits<double>::quiet_NaN();
}

std::vector<std::string> Background::warnings() const {
  std::vector<std::string> messages;
  if (std::isnan(curvature_factor())) {
    messages.emplace_back(
        "phi_dot = 0 at the end, so R is undefined and its spectra are NaN; the tensor results "
        "stand");
  }
  if (data_->trajectory.has_false_start) {
    messages.emplace_back(
        "the expansion first accelerates for less than half an e-fold; the run goes past that, to "
        "the end of the inflation that follows");
  }
  if (const auto& pivot = data_->pivot; pivot && pivot->warning)
    messages.push_back(*pivot->warning);
  if (3 * (efolds() - std::log(data_->scale)) > 650) {
    messages.emplace_back(
        "the run is so long that the final Pi, which grows as a^3, may overflow; Gamma and the "
        "spectra are not affected");
  }
  return messages;
}

}  // namespace kasner
