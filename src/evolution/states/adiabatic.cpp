// The adiabatic (Bunch-Davies) vacuum, and the search for where to impose it.
#include <algorithm>
#include <cmath>

#include "state.hpp"

namespace kasner {
namespace {

class AdiabaticState final : public State {
 public:
  explicit AdiabaticState(const Evolution::Tables& tables)
      : tables_(tables),
        tolerance_(tables.settings.vacuum_tolerance.value_or(tables.settings.tolerance)) {}

  [[nodiscard]] Outcome prepare(const Workbench& bench,
                                std::span<const Wavevector<double>> wavevectors,
                                std::span<InitialState> states) const override {
    const std::vector<StretchSearch> searches = search(bench, wavevectors);
    const VacuumSite* site = nullptr;
    Moment<double> moment{};
    for (std::size_t lane = 0; lane < searches.size(); ++lane) {
      Stretch chosen = searches[lane].best;
      double ambiguity = chosen.w.ambiguity;
      for (std::size_t left = searches[lane].passed.size(); left > 0; --left) {
        const Stretch& rival = searches[lane].passed[left - 1];
        const double own = rival.w.ambiguity;
        const std::optional<double> change = difference(bench, wavevectors[lane], rival, chosen);
        if (!change) return Outcome::stopped;
        if (own <= tuning::rough_ambiguity && *change > tuning::distinct_states * own) {
          chosen = rival;
          ambiguity = own;
        } else if (*change > own || own < 2 * tuning::settled_ambiguity) {
          // A mode nearby has the earlier state.
          ambiguity = std::max(ambiguity, *change);
        }
      }
      if (std::exchange(site, chosen.site) != chosen.site)
        moment = tables_.background.at(site->clock);
      states[lane] = {site->clock, state_at(wavevectors[lane], chosen.w, moment),
                      std::fmin(ambiguity, 1)};
    }
    return Outcome::done;
  }

 private:
  using Stretch = StretchSearch::Stretch;

  static ModeState state_at(const Wavevector<double>& k, const AdiabaticFrequency& w,
                            const Moment<double>& moment) {
    return state_of(w.ambiguity < tuning::useless_ambiguity ? w : AdiabaticFrequency{w.frequency},
                    wronskian(k.length, moment), moment.expansion);
  }

  /// The site at which the search for a mode's vacuum begins: the first, unless the mode is so deep
  /// inside the horizon that nothing before a later one can disturb it.
  [[nodiscard]] std::size_t first_site(double wavenumber) const {
    const std::vector<VacuumSite>& sites = tables_.sites;
    auto site = std::ranges::upper_bound(sites, wavenumber, {}, &VacuumSite::undisturbed_above);
    if (!tables_.settings.bridges || site == sites.begin()) return 0;
    // Whole units of the clock, so that the modes of a batch mostly start together.
    return std::ranges::lower_bound(sites.begin(), site, std::floor((site - 1)->clock), {},
                                    &VacuumSite::clock) -
           sites.begin();
  }

  [[nodiscard]] std::vector<StretchSearch> search(
      const Workbench& bench, std::span<const Wavevector<double>> wavevectors) const {
    const Background& background = tables_.background;
    // A vacuum after a bounce would know nothing of it.
    const double too_late = background.bounce_clock().value_or(HUGE_VAL);
    std::vector<StretchSearch> searches(wavevectors.size());
    PerLane<std::size_t> first_sites{};
    PerLane<double> highest{};
    std::size_t index = tables_.sites.size();
    for (std::size_t lane = 0; lane < searches.size(); ++lane) {
      first_sites[lane] = first_site(wavevectors[lane].length);
      index = std::min(index, first_sites[lane]);
    }
    bench.series.load(wavevectors);
    std::vector<AdiabaticFrequency> found;
    for (; index < tables_.sites.size() && !std::ranges::all_of(searches, &StretchSearch::done);
         ++index) {
      const VacuumSite& site = tables_.sites[index];
      PerLane<double> to_beat{};
      for (std::size_t lane = 0; lane < searches.size(); ++lane) {
        StretchSearch& one = searches[lane];
        // A mode that stays outside the horizon, and further than it has been, gets no better.
        const bool is_past =
            wavevectors[lane].length * site.later_frequency < std::min(1.0, highest[lane]);
        one.done = one.done || is_past || (site.clock >= too_late && one.best.site != nullptr);
        if (!one.done && index >= first_sites[lane]) to_beat[lane] = one.to_beat();
      }
      if (std::ranges::max(to_beat) == 0) continue;
      bench.series.sum(site, bench.lanes.frequencies(background.at(site.clock)),
                       tuning::series_share * tolerance_, to_beat, found);
      for (std::size_t lane = 0; lane < searches.size(); ++lane) {
        if (to_beat[lane] == 0) continue;
        searches[lane].consider(site, found[lane], tolerance_);
        searches[lane].disturb(site.kink_ambiguity(found[lane].frequency));
        highest[lane] = std::max(highest[lane], found[lane].frequency);
      }
    }
    return searches;
  }

  /// The most that a spectrum can change between the vacua of two stretches; none after a stop. The
  /// mode goes alone, so that the choice does not depend on its batch.
  [[nodiscard]] std::optional<double> difference(const Workbench& bench,
                                                 const Wavevector<double>& k, const Stretch& early,
                                                 const Stretch& late) const {
    bench.lanes.load(&k, 1);
    bench.lanes.set_state(0, state_at(k, early.w, tables_.background.at(early.site->clock)));
    bench.marcher.start(early.site->clock, late.site->clock, {tuning::comparison_budget});
    const Outcome outcome = bench.marcher.advance(late.site->clock);
    if (outcome == Outcome::stopped) return std::nullopt;
    if (outcome != Outcome::done) return HUGE_VAL;
    const Moment<double> moment = tables_.background.at(late.site->clock);
    const double beta =
        excitation(bench.lanes.state(0), late.w, wronskian(k.length, moment), moment.expansion);
    return 2 * beta * (beta + std::hypot(1.0, beta));
  }

  const Evolution::Tables& tables_;
  double tolerance_;
};

}  // namespace

std::unique_ptr<const State> adiabatic_state(const Evolution::Tables& tables) {
  return std::make_unique<AdiabaticState>(tables);
}

}  // namespace kasner
