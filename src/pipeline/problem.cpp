#include "kasner/pipeline/problem.hpp"

#include <utility>

namespace kasner {

std::unique_ptr<Problem> Problem::make(const RunFile& run_file, std::size_t point,
                                       SimdTarget simd) {
  RunSettings settings = run_file.settings(point);
  try {
    return std::make_unique<Problem>(std::move(settings), simd,
                                     staged("input", run_file.warnings()));
  } catch (const InputError& error) {
    throw run_file.locate(error);
  }
}

Problem::Problem(RunSettings settings, SimdTarget simd, Warnings of_input)
    : settings_(std::move(settings)),
      potential_(settings_.potential, settings_.parameters),
      background_(potential_, settings_.background),
      plan_(settings_.modes, background_.symmetry()),
      warnings_(std::move(of_input) + staged("background", background_.warnings())) {
  use_simd(settings_.evolution.simd.value_or(simd));
  evolution_->check_wavenumber(plan_.smallest_wavenumber());
  evolution_->check_wavenumber(plan_.largest_wavenumber());
  try {
    for (const Vec3& k : settings_.output.history) evolution_->check_wavenumber(length(k));
  } catch (const InputError& error) {
    throw InputError(error.what(), "output.history");
  }
}

void Problem::use_simd(SimdTarget simd) {
  if (evolution_ && evolution_->simd() == simd) return;
  EvolutionSettings settings = settings_.evolution;
  settings.simd = simd;
  evolution_ = std::make_unique<Evolution>(background_, settings);
}

}  // namespace kasner
