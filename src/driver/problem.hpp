// From a run file to all that its modes share.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

#include "kasner/background/background.hpp"
#include "kasner/config/run_file.hpp"
#include "kasner/driver/commands.hpp"
#include "kasner/evolution/mode_solver.hpp"
#include "kasner/sampling/mode_plan.hpp"

namespace kasner {

/// One run, known to be solvable. Its parts refer to each other, so it stays where it is made.
class Problem {
 public:
  /// `simd` applies unless the settings name a target. Throws InputError, with the line at fault.
  static std::unique_ptr<Problem> make(const RunFile& run_file, std::size_t point, SimdTarget simd);

  Problem(RunSettings settings, SimdTarget simd);

  [[nodiscard]] const RunSettings& settings() const { return settings_; }
  [[nodiscard]] const Background& background() const { return background_; }
  [[nodiscard]] const ModePlan& plan() const { return plan_; }
  [[nodiscard]] const Evolution& evolution() const { return *evolution_; }

  void use_simd(SimdTarget simd);

 private:
  RunSettings settings_;
  Potential potential_;
  Background background_;
  ModePlan plan_;
  std::unique_ptr<Evolution> evolution_;
};

/// Also checks --point against the file.
RunFile read_run_file(const InputOptions& options);

std::filesystem::path output_path(const InputOptions& options);

/// The error for a scan whose every point is bad.
InputError no_good_point(const RunFile& run_file, const std::string& reason_of_first);

/// Such as "point 3 (initial.phi = 16)".
std::string point_name(const RunFile& run_file, std::size_t point);

}  // namespace kasner
