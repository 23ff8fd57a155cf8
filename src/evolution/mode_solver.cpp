#include "kasner/evolution/mode_solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "kasner/numerics/denormals.hpp"
#include "marcher.hpp"
#include "states/state.hpp"

namespace kasner {
namespace {

std::unique_ptr<Kernel> make_kernel(const Evolution::Tables& tables) {
#if defined(__x86_64__)
  if (tables.simd == SimdTarget::avx512) {
    return std::unique_ptr<Kernel>(new_kernel<8>(tables.background));
  }
  if (tables.simd == SimdTarget::avx2) {
    return std::unique_ptr<Kernel>(new_kernel<4>(tables.background));
  }
#endif
  return std::unique_ptr<Kernel>(new_kernel<2>(tables.background));
}

Wavevector<double> described(const Vec3& k) { return {polar_frame(k), length(k)}; }

ModeFunctions undefined_functions() {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  ModeFunctions functions;
  for (int i = 0; i < 3; ++i) {
    functions.gamma[i].fill({nan, nan});
    functions.pi[i].fill({nan, nan});
  }
  return functions;
}

/// Undoes the scaling of wronskian(), with Pi = a^3 dGamma/dt / (4 kappa) and a = dt / d eta.
ModeFunctions mode_functions(const Background& background, const Moment<double>& moment, double k,
                             const ModeState& state) {
  const double four_kappa = 4 * background.kappa();
  const double to_gamma = std::sqrt(four_kappa / k) / (k * background.final_lapse());
  const double lapse = moment.lapse * background.final_lapse();
  const double a = lapse / moment.conformal_rate;
  const double to_pi = to_gamma * a / (four_kappa * lapse) * a * a;
  ModeFunctions functions;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      functions.gamma[i][j] = to_gamma * Complex(state.gamma[i][j][0], state.gamma[i][j][1]);
      functions.pi[i][j] = to_pi * Complex(state.rate[i][j][0], state.rate[i][j][1]);
    }
  }
  return functions;
}

double row_product(const ModeState& state, int m, int n) {
  double sum = 0;
  for (int j = 0; j < 3; ++j) {
    sum +=
        state.gamma[m][j][0] * state.gamma[n][j][0] + state.gamma[m][j][1] * state.gamma[n][j][1];
  }
  return sum;
}

bool spectra_agree(const ModeState& a, const ModeState& b, double tolerance) {
  for (int m = 0; m < 3; ++m) {
    for (int n = m; n < 3; ++n) {
      const double scale = std::sqrt(row_product(a, m, m)) * std::sqrt(row_product(a, n, n));
      if (!(std::abs(row_product(a, m, n) - row_product(b, m, n)) <= tolerance * scale))
        return false;
    }
  }
  return true;
}

bool is_finite(const ModeState& state) {
  return std::isfinite(row_product(state, 0, 0) + row_product(state, 1, 1) +
                       row_product(state, 2, 2));
}

/// A mode on its way to a result.
struct Job {
  Wavevector<double> wavevector;
  InitialState initial;
  ModeResult* result;
  ModeState last_attempt;
};

}  // namespace

Kernel::~Kernel() = default;

class ModeSolver::Worker {
 public:
  Worker(const Evolution::Tables& tables, const std::atomic<bool>* stop)
      : tables_(tables), kernel_(make_kernel(tables)), marcher_(tables, *kernel_, stop) {}

  [[nodiscard]] bool accepts(double wavenumber) const { return !tables_.objection_to(wavenumber); }

  /// `indices` pick one batch, in ascending order of |k|.
  void solve(std::span<const Vec3> wavevectors, std::span<const std::size_t> indices,
             std::vector<ModeResult>& results) {
    std::vector<Wavevector<double>> batch;
    for (const std::size_t index : indices) batch.push_back(described(wavevectors[index]));
    kernel_->lanes->load(batch.data(), static_cast<int>(batch.size()));
    const std::vector<InitialState> initial = tables_.state->prepare(*kernel_, batch);
    std::vector<Job> jobs;
    jobs.reserve(batch.size());
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      jobs.push_back({batch[lane], initial[lane], &results[indices[lane]], {}});
    }
    attempt(jobs, first_effort(), 1);
  }

  std::vector<ModeFunctions> history(const Vec3& wavevector, std::span<const double> efolds) {
    const Background& background = tables_.background;
    const Wavevector<double> k = described(wavevector);
    kernel_->lanes->load(&k, 1);
    const InitialState initial = tables_.state->prepare(*kernel_, {&k, 1}).front();
    std::vector<double> clocks;
    for (const double n : efolds) clocks.push_back(background.clock_at_efolds(n));
    const auto count = static_cast<std::ptrdiff_t>(clocks.size());
    const std::ptrdiff_t split = std::ranges::lower_bound(clocks, initial.clock) - clocks.begin();

    Effort effort = first_effort();
    effort.budget /=
        tuning::history_stretches + tuning::stretches_per_stop * static_cast<double>(count);
    std::vector<ModeFunctions> functions(clocks.size(), undefined_functions());
    for (const std::ptrdiff_t step : {1, -1}) {
      kernel_->lanes->set_state(0, initial.state);
      marcher_.start(initial.clock, 1, effort);
      for (std::ptrdiff_t i = step > 0 ? split : split - 1; i >= 0 && i < count; i += step) {
        const Moment<double> moment = background.at(clocks[i]);
        if (!(k.length * moment.conformal_rate <= deepest_frequency)) break;
        const Outcome outcome = marcher_.advance(clocks[i]);
        if (outcome == Outcome::stopped) return {};
        if (outcome == Outcome::failed) break;
        ModeState state = kernel_->lanes->state(0);
        turn_state(state, carried_angles(background, *kernel_->lanes, clocks[i])[0]);
        functions[i] = mode_functions(background, moment, k.length, state);
      }
    }
    return functions;
  }

 private:
  [[nodiscard]] double tolerance() const { return tables_.settings.tolerance; }
  [[nodiscard]] Effort first_effort() const {
    return {tuning::budget_share * tolerance(), tuning::first_floor, tuning::handover_phases[0]};
  }

  /// Takes a batch from its vacua to the end. A lane whose vacuum comes later than the first
  /// carries a stand-in until then.
  Outcome evolve(const std::vector<Job>& jobs, const Effort& effort) {
    std::vector<Wavevector<double>> batch;
    std::vector<double> starts;
    for (const Job& job : jobs) {
      batch.push_back(job.wavevector);
      starts.push_back(job.initial.clock);
    }
    std::ranges::sort(starts);
    starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
    kernel_->lanes->load(batch.data(), static_cast<int>(batch.size()));
    marcher_.start(starts.front(), jobs.size(), effort);
    for (const double clock : starts) {
      const Outcome outcome = marcher_.advance(clock);
      if (outcome != Outcome::done) return outcome;
      for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
        const InitialState& initial = jobs[lane].initial;
        if (initial.clock >= clock)
          kernel_->lanes->set_state(static_cast<int>(lane), initial.state);
      }
    }
    return marcher_.finish(jobs.back().wavevector.length);
  }

  /// Solves a batch, and again with more effort those modes whose errors grew too much.
  void attempt(std::vector<Job>& jobs, const Effort& effort, int number) {
    const Outcome outcome = evolve(jobs, effort);
    if (outcome == Outcome::stopped) return;
    if (outcome == Outcome::mismatched) {
      std::array<std::vector<Job>, 2> parts;
      for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
        parts[marcher_.is_fast(lane) ? 1 : 0].push_back(jobs[lane]);
      }
      for (std::vector<Job>& part : parts) attempt(part, effort, number);
      return;
    }
    if (outcome == Outcome::failed) {
      if (jobs.size() == 1) return conclude(jobs.front(), nullptr);
      for (const Job& job : jobs) {
        std::vector<Job> alone = {job};
        attempt(alone, effort, number);
      }
      return;
    }

    const PerLane<double> errors = kernel_->finisher->spectrum_errors();
    std::vector<Job> again;
    double tightening = tuning::least_tightening;
    for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
      Job& job = jobs[lane];
      const ModeState state = kernel_->lanes->state(static_cast<int>(lane));
      const double rounding = marcher_.rounding_errors()[lane];
      const bool is_sound = is_finite(state) && rounding <= tolerance() / 2 &&
                            errors[lane] <= tuning::loosest_estimate * tolerance();
      // The estimate is a bound; two attempts that agree show that it was a loose one.
      const double agreement = number == tuning::most_attempts ? tolerance() : tolerance() / 2;
      if (is_sound && (errors[lane] + rounding <= tuning::accepted_share * tolerance() ||
                       (number > 1 && spectra_agree(state, job.last_attempt, agreement)))) {
        conclude(job, &state);
      } else if (number == tuning::most_attempts) {
        conclude(job, nullptr);
      } else {
        job.last_attempt = state;
        again.push_back(job);
        // What the propagator cannot hold in double precision, CVODE needs all its digits for.
        const double excess = is_sound ? 2 * errors[lane] / tolerance() : tuning::most_tightening;
        tightening = std::clamp(excess, tightening, tuning::most_tightening);
      }
    }
    if (!again.empty()) {
      attempt(again,
              {effort.budget / tightening, effort.floor / tuning::least_tightening,
               tuning::handover_phases.at(number)},
              number + 1);
    }
  }

  /// Without a state, the mode has failed.
  void conclude(const Job& job, const ModeState* state) const {
    ModeResult& result = *job.result;
    result.vacuum_ambiguity = job.initial.ambiguity;
    if (state == nullptr) {
      result.status = ModeStatus::failed;
      return;
    }
    result.final = mode_functions(tables_.background, tables_.end, job.wavevector.length, *state);
    result.status = job.initial.ambiguity <= tables_.settings.vacuum_tolerance.value_or(tolerance())
                        ? ModeStatus::good
                        : ModeStatus::ambiguous_vacuum;
  }

  const Evolution::Tables& tables_;
  std::unique_ptr<Kernel> kernel_;
  Marcher marcher_;
};

ModeSolver::ModeSolver(const Evolution& evolution, const std::atomic<bool>* stop)
    : worker_(std::make_unique<Worker>(*evolution.tables_, stop)) {}
ModeSolver::ModeSolver(ModeSolver&& other) noexcept = default;
ModeSolver& ModeSolver::operator=(ModeSolver&& other) noexcept = default;
ModeSolver::~ModeSolver() = default;

std::vector<ModeResult> ModeSolver::solve(std::span<const Vec3> wavevectors) {
  const FlushDenormals flush;
  std::vector<ModeResult> results(wavevectors.size(), {undefined_functions()});
  std::vector<double> lengths;
  std::vector<std::size_t> order;
  for (std::size_t index = 0; index < wavevectors.size(); ++index) {
    lengths.push_back(length(wavevectors[index]));
    if (worker_->accepts(lengths.back())) {
      order.push_back(index);
    } else {
      results[index].status = ModeStatus::failed;
    }
  }
  std::ranges::stable_sort(order, {}, [&](std::size_t index) { return lengths[index]; });
  for (std::span<const std::size_t> left = order; !left.empty();) {
    std::size_t count = 1;
    while (count < std::min(left.size(), batch_capacity) &&
           lengths[left[count]] <= tuning::widest_batch * lengths[left.front()]) {
      ++count;
    }
    worker_->solve(wavevectors, left.first(count), results);
    left = left.subspan(count);
  }
  return results;
}

std::vector<ModeFunctions> ModeSolver::history(const Vec3& wavevector,
                                               std::span<const double> efolds) {
  if (!std::ranges::is_sorted(efolds)) throw std::invalid_argument("the e-folds must ascend");
  if (!worker_->accepts(length(wavevector))) return {efolds.size(), undefined_functions()};
  const FlushDenormals flush;
  return worker_->history(wavevector, efolds);
}

}  // namespace kasner
