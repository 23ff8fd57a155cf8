#include "vacuum.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>

namespace kasner {
namespace {

constexpr double site_spacing = 0.12;
/// A segment is a fraction of the distance to the nearest singularity of the background, so a mode
/// that turns this far within each makes particles at a rate like exp(-100): it stays in its
/// vacuum.
constexpr double undisturbed_phase = 30;
/// Beyond this ambiguity the corrections to W = k are no improvement.
constexpr double useless_ambiguity = 0.5;

Eigen::Matrix3d dense(const Symmetric3<double>& matrix) {
  Eigen::Matrix3d result;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result(i, j) = matrix(i, j);
  }
  return result;
}

/// Gamma with Gamma Gamma^+ = Wronskian / (2 Re w), and d Gamma = -(i w + `expansion`) Gamma.
ModeState state_of(const AdiabaticFrequency& w, double wronskian_value, double expansion) {
  using Matrix = Eigen::Matrix3d;
  // In units of x, which may be huge. The Cholesky factor respects the mirror symmetry.
  const Matrix real = Matrix::Identity() + dense(w.real) / w.frequency;
  const Matrix root = real.inverse().llt().matrixL();
  const Matrix gamma = std::sqrt(wronskian_value / (2 * w.frequency)) * root;
  const Matrix growth = (dense(w.imaginary) - expansion * Matrix::Identity()) * gamma;
  const Matrix turning = -w.frequency * (real * gamma);
  ModeState state{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      state.gamma[i][j] = {gamma(i, j), 0};
      state.rate[i][j] = {growth(i, j), turning(i, j)};
    }
  }
  return state;
}

std::vector<InitialState> instantaneous_states(const Background& background, const Kernel& kernel,
                                               std::span<const Wavevector<double>> wavevectors) {
  const Moment<double> moment = background.at(0);
  const PerLane<double> frequencies = kernel.frequencies(moment);
  const PerLane<double> angles = carried_angles(background, kernel, 0);
  std::vector<InitialState> states;
  for (std::size_t lane = 0; lane < wavevectors.size(); ++lane) {
    ModeState state =
        state_of({frequencies[lane], {}, {}, 0}, wronskian(wavevectors[lane].length, moment), 0);
    turn_state(state, -angles[lane]);
    states.push_back({0, state, 0});
  }
  return states;
}

/// The site at which the search for a mode's vacuum begins: the first, unless the mode is so deep
/// inside the horizon that nothing before a later one can disturb it.
std::size_t first_site(const Evolution::Tables& tables, double wavenumber) {
  if (!tables.settings.bridges) return 0;
  const auto& sites = tables.sites;
  auto site = std::partition_point(sites.begin(), sites.end(), [&](const VacuumSite& s) {
    return wavenumber * s.least_phase >= undisturbed_phase;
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
  /// A stretch is over where the ambiguity has risen this much above its least.
  static constexpr double rise = 2;

  std::size_t first_site = 0;
  bool done = false;
  double highest_frequency = 0;
  const VacuumSite* site = nullptr;
  AdiabaticFrequency best{};
  double least = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool in_stretch() const { return least <= loosest_tolerance; }
  /// Above this, the value of an ambiguity makes no difference.
  [[nodiscard]] double to_beat() const { return in_stretch() ? rise * least : least; }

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

std::vector<InitialState> adiabatic_states(const Evolution::Tables& tables, const Kernel& kernel,
                                           std::span<const Wavevector<double>> wavevectors) {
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
    kernel.adiabatic_frequencies(background.series(site.segment),
                                 background.segments()[site.segment].width, tolerance / 4, to_beat,
                                 found);
    for (std::size_t lane = 0; lane < searches.size(); ++lane) {
      if (to_beat[lane] > 0) searches[lane].consider(site, found[lane], tolerance);
    }
  }

  std::vector<InitialState> states;
  for (std::size_t lane = 0; lane < searches.size(); ++lane) {
    AdiabaticFrequency w = searches[lane].best;
    if (!(w.ambiguity < useless_ambiguity)) w = {w.frequency, {}, {}, std::fmin(w.ambiguity, 1)};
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
    for (; last < segments.size() && segments[last].start < segments[first].start + site_spacing;
         ++last) {
      if (segments[last].width < segments[narrowest].width) narrowest = last;
    }
    if (segments[narrowest].width > 0.7 * segments[first].width) narrowest = first;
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

std::vector<InitialState> initial_states(const Evolution::Tables& tables, const Kernel& kernel,
                                         std::span<const Wavevector<double>> wavevectors) {
  return tables.settings.vacuum == Vacuum::instantaneous
             ? instantaneous_states(tables.background, kernel, wavevectors)
             : adiabatic_states(tables, kernel, wavevectors);
}

/// The a / a_i are powers of one function of time, so the path of a direction is the same as under
/// a constant shear ln(a / a_i) for one unit of time. The angle depends on the path alone.
PerLane<double> carried_angles(const Background& background, const Kernel& kernel, double clock) {
  Moment<double> moment = background.at(clock);
  for (int i = 0; i < 3; ++i) moment.shear[i] = std::log(moment.stretch[i]);
  const auto [least, most] = std::ranges::minmax(moment.shear);
  // The direction has poles pi / 2 away in ln(a_i / a_j); panels this short reach rounding error.
  const int panels = static_cast<int>(std::ceil((most - least) / 1.5));
  PerLane<double> angles{};
  for (int piece = 0; piece < panels; ++piece) {
    Panel panel;
    panel.length = -1.0 / panels;
    for (int n = 0; n < lobatto_size; ++n) {
      const double time_left = (piece + (1 + lobatto_rule().nodes[n]) / 2) / panels;
      for (int i = 0; i < 3; ++i) moment.stretch[i] = std::exp(time_left * moment.shear[i]);
      panel.moments[n] = moment;
    }
    const PerLane<double> part = kernel.turning_angles(panel);
    for (std::size_t lane = 0; lane < angles.size(); ++lane) angles[lane] += part[lane];
  }
  return angles;
}

void turn_state(ModeState& state, double angle) {
  const Turn<double> turn = Turn<double>{std::sin(angle), std::cos(angle)}.doubled();
  for (ModeState::Matrix* matrix : {&state.gamma, &state.rate}) {
    for (int j = 0; j < 3; ++j) {
      for (int part = 0; part < 2; ++part) turn.apply((*matrix)[1][j][part], (*matrix)[2][j][part]);
    }
  }
}

}  // namespace kasner
