// The adiabatic matrix frequency of each mode of a batch, summed to its best order.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <unordered_map>
#include <vector>

#include "evolution/kernel.hpp"
#include "sites.hpp"

namespace kasner {

/// The matrix frequency x + real + i imaginary of perturbations/adiabatic.hpp.
struct AdiabaticFrequency {
  double frequency = 0;
  Symmetric3<double> real{};
  Symmetric3<double> imaginary{};
  double ambiguity = 0;  ///< the relative change in a spectrum that the smallest terms make
};

/// One thread's. It keeps the terms of the directions that it has met, which are a function of the
/// direction and the site alone, so no result depends on what it has kept.
class FrequencySeries {
 public:
  FrequencySeries(const Background& background, AdiabaticSeries& series)
      : background_(background), series_(series) {}

  void load(std::span<const Wavevector<double>> wavevectors);
  /// Sums until the ambiguity is below `target`, or stops falling, or cannot fall below `to_beat`.
  /// A lane with 0 there is left out. A lane's result does not depend on the others.
  void sum(const VacuumSite& site, const PerLane<double>& frequencies, double target,
           const PerLane<double>& to_beat, std::vector<AdiabaticFrequency>& result);

 private:
  [[nodiscard]] std::uint64_t key(std::size_t lane, const VacuumSite& site,
                                  std::size_t level) const;
  void expand(std::span<const std::size_t> lanes, const VacuumSite& site, std::size_t level);

  const Background& background_;
  AdiabaticSeries& series_;
  std::map<Vec3, std::uint32_t> ray_numbers_;
  std::vector<Frame<double>> rays_;
  std::vector<std::uint32_t> lane_rays_;
  /// Where the terms of a ray, site and length of the series begin.
  std::unordered_map<std::uint64_t, std::size_t> starts_;
  std::vector<Symmetric3<double>> terms_;
  std::vector<double> sizes_;
};

/// Follows one mode's ambiguity from site to site, in either direction of time, through the
/// stretches in which it is adiabatic. It ends where the ambiguity reaches the target, or with the
/// first stretch that is settled.
class StretchSearch {
 public:
  struct Stretch {
    const VacuumSite* site = nullptr;  ///< its best
    AdiabaticFrequency w;
  };

  bool done = false;
  Stretch best;
  /// The separate stretches before it that were of some use, each better than the last.
  std::vector<Stretch> passed;

  /// Above this, the value of an ambiguity makes no difference.
  [[nodiscard]] double to_beat() const;
  void consider(const VacuumSite& site, const AdiabaticFrequency& w, double target);
  /// For something between the sites.
  void disturb(double ambiguity);

 private:
  double least_ = HUGE_VAL;
  bool has_left_ = false;
};

}  // namespace kasner
