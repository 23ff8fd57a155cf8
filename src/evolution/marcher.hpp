// Moves a batch along the clock: by WKB steps where their error estimates allow, by CVODE
// elsewhere.
#pragma once

#include <atomic>
#include <optional>

#include "kernel.hpp"
#include "run_tables.hpp"

namespace kasner {

/// How hard one attempt at a batch tries.
struct Effort {
  double budget;          ///< the relative error of the mode functions that all its stages share
  double floor;           ///< no step is asked for a smaller one, which rounding would deny
  double handover_phase;  ///< the most radians that the late propagator may take a mode through
};

enum class Outcome {
  done,
  failed,
  stopped,
  mismatched,  ///< its lanes oscillate at such different rates that they are far cheaper apart
};

class Marcher {
 public:
  Marcher(const Evolution::Tables& tables, Kernel& kernel, const std::atomic<bool>* stop);

  /// The kernel holds `lanes` modes, with states at this reading of the clock.
  void start(double clock, std::size_t lanes, const Effort& effort);
  /// Forward or back.
  [[nodiscard]] Outcome advance(double to);
  /// To the end of the run, through the late propagator if that helps. No |k| exceeds `wavenumber`.
  [[nodiscard]] Outcome finish(double wavenumber);

  /// After Outcome::mismatched: whether a lane is among the faster ones, as some but not all are.
  [[nodiscard]] bool is_fast(std::size_t lane) const;

  /// After finish(): the relative error of each lane's spectrum from rounding in the propagator.
  [[nodiscard]] const PerLane<double>& rounding_errors() const { return rounding_errors_; }

 private:
  /// What lies ahead: CVODE up to `direct_end`, and then perhaps a WKB step, ready in the kernel.
  struct Route {
    double direct_end;
    double direct_phase;  ///< of the fastest lane
    std::optional<double> wkb_end;
    double forced_phase = 0;  ///< the part of it during which some lane is far slower
  };

  [[nodiscard]] bool stopped() const { return stop_ != nullptr && stop_->load(); }
  [[nodiscard]] FrequencyRange frequency_range(double clock) const;
  /// The furthest that is at most `widths` times the width of every segment on the way.
  [[nodiscard]] double longest_move(double from, double to, double widths) const;
  [[nodiscard]] ErrorSite error_site(double clock) const;
  Route plan_route(double to);
  std::optional<double> plan_wkb(double from, double to, double least_phase);
  Outcome integrate(double to, double phase);

  const Evolution::Tables& tables_;
  const Background& background_;
  Kernel& kernel_;
  const std::atomic<bool>* stop_;
  LinearIntegrator integrator_;

  double clock_ = 0;
  std::size_t lanes_ = 0;
  Effort effort_{};
  double panel_guess_ = 0;
  double mismatch_clock_ = 0;
  PerLane<double> rounding_errors_{};
};

}  // namespace kasner
