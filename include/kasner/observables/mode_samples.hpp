// The spectra of a few extra modes, for the stages that look beyond a run's own rows.
#pragma once

#include <atomic>
#include <span>
#include <vector>

#include "kasner/evolution/mode_solver.hpp"

namespace kasner {

struct ModeSample {
  /// What the observables rest on: the averaged spectrum if the settings ask for it, else the plain
  /// one. NaN unless the mode was solved.
  Mat3 power{};
  double vacuum_ambiguity = 0;
  ModeStatus status = ModeStatus::good;
  Mat3 plain_power{};
  double averaged_phase = 0;
};

/// Solves the wavevectors on OpenMP threads, whose number changes no bit.
std::vector<ModeSample> sample_modes(const Evolution& evolution, std::span<const Vec3> wavevectors,
                                     int threads = 1, const std::atomic<bool>* stop = nullptr);

}  // namespace kasner
