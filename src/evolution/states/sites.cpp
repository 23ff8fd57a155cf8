#include "sites.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "evolution/tuning.hpp"

namespace kasner {
namespace {

/// The least and the most that x / |k| is in any direction.
std::pair<double, double> frequency_bounds(const Moment<double>& moment) {
  // Early in the longest runs, conformal time overflows.
  const double rate = std::fmin(moment.conformal_rate, std::numeric_limits<double>::max());
  const auto [least, most] = std::ranges::minmax(moment.stretch);
  return {rate * least, rate * most};
}

/// Returns the |k| above which the kink does nothing.
double note_kink(const Background& background, const Kink& kink, VacuumSite& site) {
  const Moment<double> before = background.at(std::nextafter(kink.clock, 0.0));
  site.has_kink = true;
  site.impulse = std::abs(kink.impulse);
  site.mass_jump = std::abs(background.at(kink.clock).field_curvature - before.field_curvature);
  const double frequency = std::max({site.impulse / tuning::negligible_kink,
                                     std::sqrt(site.mass_jump / tuning::negligible_kink),
                                     std::cbrt(1 / tuning::negligible_kink)});
  return frequency / frequency_bounds(before).first;
}

}  // namespace

std::vector<VacuumSite> vacuum_sites(const Background& background) {
  const std::vector<Segment>& segments = background.segments();
  auto kink = background.kinks().begin();
  const auto next_kink = [&] { return kink == background.kinks().end() ? HUGE_VAL : kink->clock; };
  std::vector<VacuumSite> sites;
  double undisturbed = 0;
  for (std::size_t first = 0, last = 0; first < segments.size(); first = last) {
    for (; next_kink() <= segments[first].start; ++kink) {
      if (sites.empty()) continue;
      undisturbed = std::max(undisturbed, note_kink(background, *kink, sites.back()));
      sites.back().undisturbed_above = undisturbed;
    }
    // The first segment of each short interval, and its narrowest, where a feature would show.
    const double limit = std::min(segments[first].start + tuning::site_spacing, next_kink());
    std::size_t narrowest = first;
    for (; last < segments.size() && segments[last].start < limit; ++last) {
      if (segments[last].width < segments[narrowest].width) narrowest = last;
    }
    if (segments[narrowest].width > tuning::feature_width * segments[first].width)
      narrowest = first;
    for (std::size_t index = first; index < last; ++index) {
      const Segment& segment = segments[index];
      const auto [least, most] = frequency_bounds(background.at(segment.start));
      if (index == first || index == narrowest)
        sites.push_back({index, segment.start, most, 0, segment.width});
      undisturbed = std::max(undisturbed, tuning::undisturbed_phase / (least * segment.width));
      sites.back().undisturbed_above = undisturbed;
      sites.back().narrowest = std::min(sites.back().narrowest, segment.width);
    }
  }
  for (std::size_t index = sites.size() - 1; index-- > 0;) {
    sites[index].later_frequency =
        std::max(sites[index].later_frequency, sites[index + 1].later_frequency);
  }
  return sites;
}

std::vector<VacuumSite>::const_iterator site_before(const std::vector<VacuumSite>& sites,
                                                    double clock) {
  return std::ranges::upper_bound(sites.begin() + 1, sites.end(), clock, {}, &VacuumSite::clock) -
         1;
}

}  // namespace kasner
