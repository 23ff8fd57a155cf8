#include "kasner/background/background.hpp"

#include <cmath>

#include "history.hpp"
#include "rounding.hpp"

namespace kasner {

struct Background::Data {
  Data(const Potential& potential, const BackgroundSettings& given)
      : settings(given),
        history(given.efolds_before_pivot
                    ? background_detail::search_start(potential, given, *given.efolds_before_pivot)
                    : background_detail::solve_as_typed(potential, given)),
        trajectory(history.trajectory),
        rounding(potential, given, history),
        efolds(given.efolds.value_or(trajectory.efolds_at(trajectory.end()))),
        curvature_factor(background_detail::curvature_factor(trajectory)),
        shear_settles(trajectory.shear_settles()) {}

  BackgroundSettings settings;
  background_detail::History history;
  const background_detail::Trajectory& trajectory;
  background_detail::RoundingStudy rounding;
  double efolds;
  double curvature_factor;
  double shear_settles;
};

Background::Background(const Potential& potential, const BackgroundSettings& settings)
    : data_(std::make_shared<const Data>(potential, settings)) {}

const BackgroundSettings& Background::settings() const { return data_->settings; }
double Background::kappa() const { return static_cast<double>(data_->trajectory.dynamics->kappa); }
double Background::efolds() const { return data_->efolds; }
double Background::start_phi() const {
  return static_cast<double>(data_->trajectory.dynamics->start.phi);
}
std::optional<double> Background::critical_density() const {
  return data_->trajectory.dynamics->critical_density;
}
BackgroundSymmetry Background::symmetry() const { return data_->trajectory.dynamics->symmetry; }

std::vector<InflationStage> Background::stages() const {
  std::vector<InflationStage> stages;
  for (const auto& [first, last] : data_->trajectory.stages)
    stages.push_back({static_cast<double>(first.efolds), static_cast<double>(last.efolds)});
  return stages;
}

BackgroundRow Background::row(double efolds) const {
  BackgroundRow row = row_at(clock_at_efolds(efolds));
  row.efolds = efolds;
  return row;
}

std::vector<BackgroundRow> Background::history() const {
  constexpr std::size_t wanted_rows = 2000;
  const std::size_t per_segment = wanted_rows / segments().size() + 1;
  std::vector<BackgroundRow> rows;
  for (const Segment& segment : segments()) {
    for (std::size_t i = 0; i < per_segment; ++i) {
      const double fraction = static_cast<double>(i) / static_cast<double>(per_segment);
      rows.push_back(row_at(std::lerp(segment.start, segment.end, fraction)));
    }
  }
  rows.push_back(row(efolds()));
  return rows;
}

std::optional<double> Background::pivot_efolds() const {
  const auto& pivot = data_->history.pivot;
  return pivot ? std::optional(pivot->efolds) : std::nullopt;
}
double Background::wavenumber_scale() const {
  return static_cast<double>(data_->history.wavenumber_scale);
}
double Background::curvature_factor() const { return data_->curvature_factor; }
RoundingResponse Background::rounding_response(double k) const {
  return data_->rounding.response(data_->history, k);
}

std::vector<Warning> Background::coded_warnings(double tolerance) const {
  std::vector<Warning> all = background_detail::warnings_about(data_->history, data_->settings);
  if (const auto warning = data_->rounding.warning(tolerance)) all.push_back(*warning);
  return all;
}

std::vector<std::string> Background::warnings() const {
  std::vector<std::string> texts;
  for (const Warning& warning : coded_warnings(0.5)) texts.push_back(warning.text);
  return texts;
}

const std::vector<Segment>& Background::segments() const { return data_->trajectory.segments(); }
std::size_t Background::segment_at(double clock) const {
  return data_->trajectory.segment_at(clock);
}
double Background::time_scale(double clock) const { return segments()[segment_at(clock)].width; }
double Background::clock_at_efolds(double efolds) const {
  return efolds >= data_->efolds ? end_clock() : data_->trajectory.clock_at_efolds(efolds);
}
double Background::clock_at_time(double time) const {
  return data_->trajectory.clock_at_time(time);
}
BackgroundRow Background::row_at(double clock) const { return data_->trajectory.row_at(clock); }
std::optional<double> Background::bounce_clock() const { return data_->trajectory.bounce_clock; }
double Background::shear_settles() const { return data_->shear_settles; }
const std::vector<Kink>& Background::kinks() const { return data_->trajectory.kinks; }
Moment<double> Background::at(double clock, double residual) const {
  return data_->trajectory.at(clock, residual);
}
Moment<BackgroundSeries> Background::series(std::size_t segment) const {
  return data_->trajectory.series(segment);
}
double Background::final_lapse() const { return data_->trajectory.final_lapse(); }

}  // namespace kasner
