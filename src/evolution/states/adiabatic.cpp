// The adiabatic (Bunch-Davies) vacuum, and the search for where to impose it.
#include <algorithm>
#include <cmath>
#include <limits>

#include "state.hpp"

namespace kasner {
namespace {

/// The site at which the search for a mode's vacuum begins: the first, unless the mode is so deep
/// inside the horizon that nothing before a later one can disturb it.
std::size_t first_site(const Evolution::Tables& tables, double wavenumber) {
  if (!tables.settings.bridges) return 0;
  const auto& sites = tables.sites;
  auto site = std::partition_point(sites.begin(), sites.end(), [&](const VacuumSite& s) {
    return wavenumber * s.least_phase >= tuning::undisturbed_phase;
  });
  if (site == sites.begin()) return 0;
  // Whole units of the clock, so that the modes of a batch mostly start together.
  const double whole = std::floor((site - 1)->clock);
  site = std::partition_point(sites.begin(), site,
                              [&](const VacuumSite& s) { return s.clock < whole; });
  return site - sites.begin();
}

/// One lane's search for the earliest adiabatic moment or, failing that, the most adiabatic.
///
/// It never goes past the first stretch that any tolerance would accept. Otherwise a tighter
/// tolerance could start a mode after a feature, and lose all that the feature does.
struct Search {
  std::size_t first_site = 0;
  bool done = false;
  double highest_frequency = 0;
  const VacuumSite* site = nullptr;
  AdiabaticFrequency best{};
  double least = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool in_stretch() const { return least <= loosest_tolerance; }
  /// Above this, the value of an ambiguity makes no difference.
  [[nodiscard]] double to_beat() const {
    return in_stretch() ? tuning::stretch_rise * least : least;
  }

  void consider(const VacuumSite& candidate, const AdiabaticFrequency& w, double tolerance) {
    done = w.ambiguity <= tolerance || (in_stretch() && !(w.ambiguity <= to_beat()));
    if (site == nullptr || w.ambiguity < least) {
      least = std::fmin(w.ambiguity, least);
      site = &candidate;
      best = w;
    }
    highest_frequency = std::max(highest_frequency, w.frequency);
  }
};

struct AdiabaticState final : State {
  explicit AdiabaticState(const Evolution::Tables& run_tables) : tables(run_tables) {}
  std::vector<InitialState> prepare(const Kernel& kernel,
                                    std::span<const Wavevector<double>> wavevectors) const override;

  const Evolution::Tables& tables;
};

std::vector<InitialState> AdiabaticState::prepare(
    const Kernel& kernel, std::span<const Wavevector<double>> wavevectors) const {
  const Background& background = tables.background;
  const double tolerance = tables.settings.vacuum_tolerance.value_or(tables.settings.tolerance);
  std::vector<Search> searches(wavevectors.size());
  std::size_t index = tables.sites.size();
  for (std::size_t lane = 0; lane < searches.size(); ++lane) {
    searches[lane].first_site = first_site(tables, wavevectors[lane].length);
    index = std::min(index, searches[lane].first_site);
  }
  const auto searching = [](const Search& search) { return !search.done; };
  for (; index < tables.sites.size() && std::ranges::any_of(searches, searching); ++index) {
    const VacuumSite& site = tables.sites[index];
    PerLane<double> to_beat{};
    for (std::size_t lane = 0; lane < searches.size(); ++lane) {
      Search& search = searches[lane];
      // A mode that stays outside the horizon, and further than it has been, gets no better.
      search.done = search.done || wavevectors[lane].length * site.later_frequency <
                                       std::min(1.0, search.highest_frequency);
      if (!search.done && index >= search.first_site) to_beat[lane] = search.to_beat();
    }
    if (std::ranges::max(to_beat) == 0) continue;
    PerLane<AdiabaticFrequency> found;
    kernel.series->sum(background.series(site.segment), background.segments()[site.segment].width,
                       tolerance / 4, to_beat, found);
    for (std::size_t lane = 0; lane < searches.size(); ++lane) {
      if (to_beat[lane] > 0) searches[lane].consider(site, found[lane], tolerance);
    }
  }

  std::vector<InitialState> states;
  for (std::size_t lane = 0; lane < searches.size(); ++lane) {
    AdiabaticFrequency w = searches[lane].best;
    if (!(w.ambiguity < tuning::useless_ambiguity))
      w = {w.frequency, {}, {}, std::fmin(w.ambiguity, 1)};
    const double clock = searches[lane].site->clock;
    const Moment<double> moment = background.at(clock);
    states.push_back({clock,
                      state_of(w, wronskian(wavevectors[lane].length, moment), moment.expansion),
                      w.ambiguity});
  }
  return states;
}

}  // namespace

std::vector<VacuumSite> vacuum_sites(const Background& background) {
  const std::vector<Segment>& segments = background.segments();
  std::vector<VacuumSite> sites;
  double least_phase = std::numeric_limits<double>::infinity();
  for (std::size_t first = 0, last = 0; first < segments.size(); first = last) {
    // The first segment of each short interval, and its narrowest, where a feature would show.
    std::size_t narrowest = first;
    for (; last < segments.size() &&
           segments[last].start < segments[first].start + tuning::site_spacing;
         ++last) {
      if (segments[last].width < segments[narrowest].width) narrowest = last;
    }
    if (segments[narrowest].width > tuning::feature_width * segments[first].width)
      narrowest = first;
    for (std::size_t index = first; index < last; ++index) {
      const Segment& segment = segments[index];
      const Moment<double> moment = background.at(segment.start);
      // Early in the longest runs, conformal time overflows.
      const double rate = std::fmin(moment.conformal_rate, std::numeric_limits<double>::max());
      const auto [least, most] = std::ranges::minmax(moment.stretch);
      if (index == first || index == narrowest)
        sites.push_back({index, segment.start, rate * most, 0});
      least_phase = std::min(least_phase, rate * least * segment.width);
      sites.back().least_phase = least_phase;
    }
  }
  for (std::size_t index = sites.size() - 1; index-- > 0;) {
    sites[index].later_frequency =
        std::max(sites[index].later_frequency, sites[index + 1].later_frequency);
  }
  return sites;
}

std::unique_ptr<const State> adiabatic_state(const Evolution::Tables& tables) {
  return std::make_unique<AdiabaticState>(tables);
}

}  // namespace kasner
