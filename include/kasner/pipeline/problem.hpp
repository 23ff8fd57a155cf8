// From a run file to all that its modes share.
#pragma once

#include <cstddef>
#include <memory>

#include "kasner/background/background.hpp"
#include "kasner/config/run_file.hpp"
#include "kasner/evolution/mode_solver.hpp"
#include "kasner/pipeline/warnings.hpp"
#include "kasner/sampling/mode_plan.hpp"

namespace kasner {

/// One run, known to be solvable. Its parts refer to each other, so it stays where it is made.
class Problem {
 public:
  /// `simd` applies unless the settings name a target. Throws InputError, with the line at fault.
  static std::unique_ptr<Problem> make(const RunFile& run_file, std::size_t point, SimdTarget simd);

  Problem(RunSettings settings, SimdTarget simd, Warnings of_input = {});

  [[nodiscard]] const RunSettings& settings() const { return settings_; }
  [[nodiscard]] const Background& background() const { return background_; }
  [[nodiscard]] const ModePlan& plan() const { return plan_; }
  [[nodiscard]] const Evolution& evolution() const { return *evolution_; }
  /// Of the input and the background.
  [[nodiscard]] const Warnings& warnings() const { return warnings_; }

  void use_simd(SimdTarget simd);

 private:
  RunSettings settings_;
  Potential potential_;
  Background background_;
  ModePlan plan_;
  std::unique_ptr<Evolution> evolution_;
  Warnings warnings_;
};

}  // namespace kasner
