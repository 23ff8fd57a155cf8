#include "late_propagator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kasner/numerics/denormals.hpp"
#include "kasner/numerics/pack.hpp"
#include "kasner/perturbations/mode_equation.hpp"
#include "tuning.hpp"

namespace kasner {
namespace {

constexpr double rounding_unit = 1e-15;

constexpr int longest_solution = 44;
/// The solutions that start with a value and with a slope, side by side.
using Columns = Pack<2>;
using Solution = Series<Columns, longest_solution>;

/// g'' + friction g' + (z rate_squared + mass) g = 0 on one segment, in the segment's own variable.
struct SegmentEquation {
  BackgroundSeries friction;
  BackgroundSeries rate_squared;
  BackgroundSeries mass;
  double width;
  double extent;  ///< the variable runs from 0 to this
  double phase;   ///< the most that a mode which uses the table turns in the segment
};

/// The sum of a[j] b[n - j] over the terms that a has, for a b that vanishes below `lowest`.
Columns product_term(const BackgroundSeries& a, const Solution& b, int n, int lowest) {
  // The newest term of b comes last, so that the rest need not wait for it.
  Columns sum = 0;
  for (int j = std::min(n - lowest, a.size() - 1); j >= 0; --j) sum += a[j] * b[n - j];
  return sum;
}

/// A polynomial without those last terms that are below the rounding error of its largest.
BackgroundSeries trimmed(const BackgroundSeries& a) {
  double largest = 0;
  int size = 1;
  for (int n = 0; n < a.size(); ++n) {
    largest = std::max(largest, std::abs(a[n]));
    if (std::abs(a[n]) > 1e-18 * largest) size = n + 1;
  }
  return BackgroundSeries::generate(size, [&](int n) { return a[n]; });
}

/// The transfer matrix of a segment. Each power of z is driven by the one before. Returns how many
/// powers matter.
int segment_transfer(const SegmentEquation& equation, TransferSeries& transfer) {
  const int size =
      std::min(longest_solution, background_terms + static_cast<int>(6 * equation.phase));
  int powers = 2;
  for (double term = 1; term > 1e-18 && 2 * powers < size; ++powers) {
    term *= equation.phase * equation.phase / (2 * (powers - 1) * (2 * powers - 3));
  }
  Solution previous(size, 0);
  for (int power = 0; power < powers; ++power) {
    Solution value(size, 0);
    Solution slope(size - 1, 0);
    if (power == 0) {
      value[0].set(0, 1);
      value[1].set(1, equation.width);
    }
    slope[0] = value[1];
    const int lowest = 2 * power;
    for (int n = std::max(0, lowest - 2); n + 2 < size; ++n) {
      const Columns drive =
          power == 0 ? 0 : product_term(equation.rate_squared, previous, n, lowest - 2);
      slope[n + 1] =
          (-1.0 / (n + 1)) * (product_term(equation.friction, slope, n, std::max(0, lowest - 1)) +
                              product_term(equation.mass, value, n, lowest) + drive);
      value[n + 2] = (1.0 / (n + 2)) * slope[n + 1];
    }
    const Columns end_value = value.at(equation.extent);
    const Columns end_slope = slope.at(equation.extent) / equation.width;
    transfer[power] = {{{end_value[0], end_value[1]}, {end_slope[0], end_slope[1]}}};
    previous = value;
  }
  return powers;
}

/// Puts a segment in front of `total`, whose z is `shrink` times the segment's.
void prepend(const SegmentEquation& equation, double shrink, TransferSeries& total) {
  TransferSeries local;
  const int powers = segment_transfer(equation, local);
  TransferSeries product{};
  double factor = 1;
  for (int later = 0; later < transfer_terms; ++later, factor *= shrink) {
    for (int power = 0; power < powers && later + power < transfer_terms; ++power) {
      for (int i = 0; i < 2; ++i) {
        for (int j = 0; j < 2; ++j) {
          product[later + power][i][j] += factor * (total[later][i][0] * local[power][0][j] +
                                                    total[later][i][1] * local[power][1][j]);
        }
      }
    }
  }
  total = product;
}

/// Moves both transfer matrices back to the start of a segment. Returns the conformal time it
/// lasts.
double extend_transfer(const Background& background, std::size_t index, Handover& handover) {
  const Segment& segment = background.segments()[index];
  const Moment<BackgroundSeries> series = background.series(index);
  const double width = segment.width;
  const double extent = (segment.end - segment.start) / width;
  const double duration = width * integral(series.conformal_rate).at(extent);
  const double total = handover.conformal_time + duration;
  // Where conformal time underflows, k plays no part.
  const double inverse = total > 1e-280 ? 1 / total : 0;
  const BackgroundSeries rate = (width * inverse) * series.conformal_rate;
  const Symmetric3<BackgroundSeries> mass = potentials(series, isotropic_shear(series));

  SegmentEquation equation = {trimmed(width * friction(series)),
                              trimmed(rate * rate),
                              trimmed((width * width) * mass(0, 0)),
                              width,
                              extent,
                              std::isfinite(total) ? largest_phase * duration * inverse : 0};
  const double shrink = std::pow(handover.conformal_time * inverse, 2);
  prepend(equation, shrink, handover.scalar);
  equation.mass = BackgroundSeries(1, 0);
  prepend(equation, shrink, handover.tensor);
  handover.clock = segment.start;
  handover.conformal_time = total;
  return duration;
}

/// A bound on what the shear adds to U, as if all of it were in every component at once.
double shear_coupling(const Moment<double>& moment) {
  const double size = length(moment.shear);
  if (size > 0.5 * moment.expansion) return std::numeric_limits<double>::infinity();
  const double part = size / std::numbers::sqrt2;
  const ShearTerms<double> shear = {2 * moment.expansion - size, part, part, part, part};
  return std::sqrt(
      squared_norm(potentials(moment, shear) - potentials(moment, isotropic_shear(moment))));
}

void extend_shear_errors(const Background& background, const Segment& segment, double duration,
                         Handover& handover) {
  // The midpoint and both ends, weighted by Simpson's rule.
  for (const double fraction : {0.0, 0.5, 1.0}) {
    const Moment<double> moment = background.at(std::lerp(segment.start, segment.end, fraction));
    const double weight = fraction == 0.5 ? 4.0 / 6 : 1.0 / 6;
    double distortion = 0;
    for (const double s : moment.stretch) distortion = std::max(distortion, std::abs(std::log(s)));
    handover.distortion = std::max(handover.distortion, distortion);
    handover.distortion_integral += weight * distortion * duration;
    const double coupling = weight * shear_coupling(moment) * (segment.end - segment.start);
    handover.coupling_integral += coupling;
    handover.rate_coupling += coupling * std::abs(handover.tensor[0][1][1]);
  }
}

std::array<double, 2> sensitivity_of(const TransferSeries& transfer) {
  return {std::abs(transfer[0][0][0]), std::abs(transfer[0][0][1])};
}

}  // namespace

double Handover::error(double wavenumber) const {
  const double phase = wavenumber * conformal_time;
  // The shear changes k(t), and so the phase and the amplitude while the mode oscillates. The
  // series alternates, with terms as large as cosh(phase).
  const double inside = std::min(1.0, phase);
  return inside * (wavenumber * distortion_integral + inside * distortion / 2) +
         coupling_integral / 3 + rounding_unit * std::cosh(phase);
}

double Handover::momentum_error(double wavenumber) const {
  constexpr double scalar_over_tensor = 30;  // Gamma_0 grows with phi_dot / H
  const double phase = wavenumber * conformal_time;
  const double driven = std::abs(tensor[1][1][0]) * phase * phase;
  return rate_coupling > 0 ? scalar_over_tensor * rate_coupling / driven : 0;
}

Sensitivity Handover::rounding(double wavenumber) const {
  const double phase = wavenumber * conformal_time;
  const auto sum_of_sizes = [&](const TransferSeries& series, int column) {
    double sum = 0;
    for (int n = transfer_terms - 1; n >= 0; --n) {
      sum = sum * phase * phase + std::abs(series[n][0][column]);
    }
    return rounding_unit * sum;
  };
  // Gamma shrinks by the phase before the mode leaves the horizon.
  const double cancelled = rounding_unit * cancellation / (1 + phase);
  return {{sum_of_sizes(scalar, 0) + cancelled, sum_of_sizes(scalar, 1)},
          {sum_of_sizes(tensor, 0), sum_of_sizes(tensor, 1)}};
}

LatePropagator::LatePropagator(const Background& background)
    : sensitivities_(background.segments().size()) {
  const FlushDenormals flush;
  const std::vector<Segment>& segments = background.segments();
  Handover running{};
  running.scalar[0] = running.tensor[0] = {{{1, 0}, {0, 1}}};
  double last_stored = segments.back().end;
  double largest_term = 0;
  for (std::size_t index = segments.size(); index-- > 0;) {
    const double duration = extend_transfer(background, index, running);
    extend_shear_errors(background, segments[index], duration, running);
    const std::array<double, 2> scalar = sensitivity_of(running.scalar);
    sensitivities_[index] = {scalar, sensitivity_of(running.tensor)};

    // A long scalar mode follows phi_dot / H, which carries rounding errors from time to time.
    const Moment<double> moment = background.at(running.clock);
    const double value = std::abs(moment.field_velocity);
    const double rate = 3 * value + std::abs(moment.field_slope);
    largest_term = std::max(largest_term, scalar[0] * value + scalar[1] * rate);
    running.cancellation = rate > 0 ? 4 * largest_term / rate : 0;

    if (index == 0 || last_stored - running.clock >= tuning::handover_spacing) {
      handovers_.push_back(running);
      last_stored = running.clock;
    }
  }
  std::reverse(handovers_.begin(), handovers_.end());
}

const Handover* LatePropagator::first_handover(double clock, double wavenumber, double allowed,
                                               double longest_phase) const {
  // The errors fall with time.
  const auto first = std::partition_point(handovers_.begin(), handovers_.end(), [&](const auto& h) {
    return h.clock < clock || !(wavenumber * h.conformal_time <= longest_phase) ||
           !(h.error(wavenumber) <= allowed) || !(h.momentum_error(wavenumber) <= allowed);
  });
  return first == handovers_.end() ? nullptr : &*first;
}

}  // namespace kasner
