#include "kasner/pipeline/problem.hpp"

#include <bit>
#include <utility>

#include "amplitude.hpp"
#include "kasner/observables/direction_choice.hpp"
#include "kasner/observables/headline.hpp"
#include "kasner/pipeline/rows.hpp"
#include "kasner/pipeline/worker_pool.hpp"
#include "table_accuracy.hpp"

namespace kasner {

Warnings early_end_warnings(const RunSettings& settings) {
  if (settings.background.efolds) return {};
  try {
    const Potential potential = make_potential(settings);
    if (Background(potential, settings.background).stages().size() < 2) return {};
  } catch (const InputError&) {
    return {};
  }
  return {
      {{"first_stage_only",
        "this run was begun by kasner 1.0 and ends at the first pause of inflation, from which "
        "its pivot also counts. Inflation goes on after that: a new run of its run file includes "
        "the later stages, and needs end.stage = 1 to give these results"},
       "background"}};
}

Choices stored_choices(const Store& run, SimdTarget simd) {
  Choices choices{.simd = simd, .settled = true, .first_stage_only = !run.find("inflation_stages")};
  if (run.find("potential_factor")) choices.potential_factor = run.real("potential_factor");
  if (run.contains(run_paths::grid)) {
    choices.grid = std::bit_cast<GridShape>(run.read<std::array<double, 8>>(run_paths::grid).at(0));
  }
  return choices;
}

std::unique_ptr<Problem> Problem::make(const RunFile& run_file, std::size_t point,
                                       const Choices& choices, const Control& control,
                                       Depth depth) {
  RunSettings settings = run_file.settings(point);
  std::unique_ptr<Problem> problem;
  try {
    run_jobs(1, {1, control.stop, control.progress}, 0, [&](auto, const std::atomic<bool>& stop) {
      problem =
          std::make_unique<Problem>(std::move(settings), choices, control.team_size(), stop, depth);
    });
  } catch (const InputError& error) {
    throw run_file.locate(error);
  }
  problem->warnings_ = staged("input", run_file.warnings()) + problem->warnings_;
  return problem;
}

Problem::Problem(RunSettings settings, const Choices& choices, int threads,
                 const std::atomic<bool>& stop, Depth depth)
    : settings_(std::move(settings)), choices_(choices) {
  choices_.simd = settings_.evolution.simd.value_or(choices.simd);
  const Potential typed = make_potential(settings_);
  const std::optional<Pivot>& pivot = settings_.background.pivot;
  if (!choices.settled && pivot && pivot->amplitude) {
    normalise(typed, stop);
  } else {
    solve_background(typed, choices.potential_factor);
  }
  warnings_ =
      staged("background", background_->coded_warnings(settings_.evolution.tolerance)) + warnings_;
  if (choices.first_stage_only) warnings_ = warnings_ + early_end_warnings(settings_);
  if (depth == Depth::background) return;

  prepare_evolution(settings_.evolution.bridges);
  plan_modes(threads, stop);
  choices_.settled = true;
  warnings_ = warnings_ + staged("background", table_warnings(*potential_, *evolution_,
                                                              plan_->smallest_wavenumber(),
                                                              plan_->largest_wavenumber(), &stop));
  if (stop) throw Stopped();
}

const std::vector<BackgroundRow>& Problem::history() const {
  if (history_.empty()) history_ = background_->history();
  return history_;
}

const SphereModes* Problem::sphere() const { return std::get_if<SphereModes>(&settings_.modes); }

void Problem::solve_background(const Potential& typed, double factor) {
  BackgroundSettings settings = settings_.background;
  if (choices_.first_stage_only && !settings.efolds) settings.end_stage = 1;
  evolution_.reset();
  potential_ = std::make_unique<Potential>(factor == 1 ? typed : typed.scaled(factor));
  background_ = std::make_unique<Background>(*potential_, settings);
  choices_.potential_factor = factor;
}

void Problem::prepare_evolution(bool bridges) {
  if (evolution_ && evolution_->settings().bridges == bridges) return;
  EvolutionSettings settings = settings_.evolution;
  settings.simd = choices_.simd;
  settings.bridges = bridges;
  evolution_ = std::make_unique<Evolution>(*background_, settings);
}

void Problem::normalise(const Potential& typed, const std::atomic<bool>& stop) {
  const double k = settings_.background.pivot.value_or(Pivot{}).k;
  // The search ends on the factor that it tried last, so that background stands.
  const auto doubts = scale_to_amplitude(typed, settings_, [&](double factor) {
    solve_background(typed, factor);
    prepare_evolution(/*bridges=*/true);
    evolution_->check_wavenumber(k);
    const double amplitude = mean_scalar_power(*evolution_, k, &stop);
    if (stop) throw Stopped();
    return amplitude;
  });
  warnings_ = staged("background", doubts);
}

void Problem::plan_modes(int threads, const std::atomic<bool>& stop) {
  auto* shells = std::get_if<SphereModes>(&settings_.modes);
  if (shells != nullptr) shells->grid = choices_.grid;
  plan_ = std::make_unique<ModePlan>(settings_.modes, *background_);
  evolution_->check_wavenumber(plan_->smallest_wavenumber());
  evolution_->check_wavenumber(plan_->largest_wavenumber());
  try {
    for (const Vec3& k : settings_.output.history) evolution_->check_wavenumber(length(k));
  } catch (const InputError& error) {
    throw InputError(error.what(), "output.history");
  }
  if (shells == nullptr || choices_.settled) return;

  const std::optional<GridShape> grid = choose_grid(*evolution_, *shells, threads, &stop);
  if (!grid) throw Stopped();
  if (*grid == plain_shape(shells->l_max)) return;
  shells->grid = choices_.grid = grid;
  plan_ = std::make_unique<ModePlan>(settings_.modes, *background_);
}

}  // namespace kasner
