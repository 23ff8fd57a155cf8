// The adiabatic matrix frequency at one moment, from Taylor series in time.
#pragma once

#include "kasner/perturbations/adiabatic.hpp"
#include "packed_lanes.hpp"

namespace kasner {

/// Sums the asymptotic series for one pack, each lane to its own best order.
template <class P>
class VacuumSeries {
  using Jet = Series<P, background_terms>;

 public:
  /// `to_beat` and `result` point at the pack's lanes.
  VacuumSeries(const Wavevector<P>& k, double target, const double* to_beat,
               AdiabaticFrequency* result)
      : k_(k), target_(target), to_beat_(to_beat), result_(result) {}

  /// A sweep uses up two terms in time. Few are needed deep inside the horizon and few are of use
  /// outside it, so short series are tried first; their terms are those of the long ones.
  void sum(const Moment<BackgroundSeries>& series, double width) {
    for (int size = 9; size < background_terms; size += size == 9 ? 6 : 8) {
      if (sum_to(size, series, width)) return;
    }
  }

 private:
  struct Progress {
    bool done;
    int since_best;
  };

  [[nodiscard]] bool all_done() const {
    for (int lane = 0; lane < P::width; ++lane) {
      if (!progress_[lane].done) return false;
    }
    return true;
  }

  static Symmetric3<P> values(const Symmetric3<Jet>& matrix) {
    Symmetric3<P> result;
    for (int e = 0; e < 6; ++e) result.entries[e] = matrix.entries[e][0];
    return result;
  }

  /// Whether every lane has finished.
  bool sum_to(int size, const Moment<BackgroundSeries>& series, double width) {
    for (int lane = 0; lane < P::width; ++lane) progress_[lane] = {to_beat_[lane] == 0, -1};
    if (all_done()) return true;
    const Moment<Jet> moment = convert(series, [&](const BackgroundSeries& terms) {
      return Jet::generate(size, [&](int n) { return P(terms[n]); });
    });
    const ModeGeometry<Jet> geometry = mode_geometry(k_, moment);
    const auto turn = circular_pair(width * integral(geometry.turning_rate), P(0), P(1), -1);
    const RiccatiTerms<Jet> terms = riccati_terms(
        moment, geometry.frequency, turned(geometry.shear, Turn<Jet>{turn[0], turn[1]}));
    const auto rate = [&](Symmetric3<Jet> matrix) {
      for (Jet& entry : matrix.entries) entry = (1 / width) * derivative(entry);
      return matrix;
    };

    Symmetric3<Jet> real;
    real.entries.fill(Jet(size, 0));
    Symmetric3<Jet> imaginary = real;
    P last_change = 0;
    for (int sweep = 0; real(0, 0).size() > 2; ++sweep) {
      const Symmetric3<P> old_real = values(real);
      const Symmetric3<P> old_imaginary = values(imaginary);
      imaginary = improved_imaginary(terms, real, imaginary, rate(real));
      real = improved_real(terms, real, imaginary, rate(imaginary));
      const P change = sqrt(squared_norm(values(real) - old_real)) +
                       sqrt(squared_norm(values(imaginary) - old_imaginary));
      // A change dW moves a spectrum by up to dW / k; the terms after it may double that. One
      // small change can be a term passing through zero, so it takes two.
      if (sweep > 0) {
        consider(sweep, geometry.frequency[0], old_real, old_imaginary,
                 2 * max(last_change, change) / geometry.frequency[0]);
      }
      if (all_done()) return true;
      last_change = change;
    }
    return false;
  }

  /// The least that the ambiguity could yet reach. The ratio of one term to the last grows as the
  /// square of the order; this lets it grow only in proportion.
  static double best_hope(int sweep, double ambiguity, double ratio) {
    for (int later = sweep + 1; 2 * later < background_terms && ratio * later < sweep; ++later) {
      ambiguity *= ratio * later / sweep;
    }
    return ambiguity;
  }

  void consider(int sweep, const P& frequency, const Symmetric3<P>& real,
                const Symmetric3<P>& imaginary, const P& ambiguity) {
    for (int lane = 0; lane < P::width; ++lane) {
      Progress& progress = progress_[lane];
      if (progress.done) continue;
      AdiabaticFrequency& best = result_[lane];
      const bool hopeless =
          sweep > 2 &&
          best_hope(sweep, ambiguity[lane], ambiguity[lane] / best.ambiguity) > to_beat_[lane];
      if (progress.since_best < 0 || ambiguity[lane] < best.ambiguity) {
        best.frequency = frequency[lane];
        best.ambiguity = ambiguity[lane];
        for (int e = 0; e < 6; ++e) {
          best.real.entries[e] = real.entries[e][lane];
          best.imaginary.entries[e] = imaginary.entries[e][lane];
        }
        progress.since_best = 0;
      } else {
        ++progress.since_best;
      }
      progress.done = best.ambiguity <= target_ || progress.since_best == 2 || hopeless;
    }
  }

  const Wavevector<P>& k_;
  double target_;
  const double* to_beat_;
  AdiabaticFrequency* result_;
  std::array<Progress, P::width> progress_{};
};

template <int Width>
class PackedSeries final : public AdiabaticSeries {
  using P = Pack<Width>;

 public:
  explicit PackedSeries(const PackedLanes<Width>& batch) : batch_(batch) {}

  void sum(const Moment<BackgroundSeries>& series, double width, double target,
           const PerLane<double>& to_beat, PerLane<AdiabaticFrequency>& result) const override {
    for (int p = 0; p < batch_.packs; ++p) {
      const int first = p * Width;
      VacuumSeries<P>(batch_.wavevectors[p], target, &to_beat[first], &result[first])
          .sum(series, width);
    }
  }

 private:
  const PackedLanes<Width>& batch_;
};

}  // namespace kasner
