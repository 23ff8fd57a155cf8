// What started this process, as far as its environment tells.
#pragma once

#include <optional>

namespace kasner {

struct Launcher {
  bool offers_mpi = false;   ///< MPI_Init would find the other tasks
  std::optional<int> tasks;  ///< how many were started, if it says
  int task = 0;              ///< this one's number, if srun started it

  static Launcher detect();

  /// Starting MPI takes longer than a small run, so a lone process does without.
  [[nodiscard]] bool needs_mpi() const { return offers_mpi && tasks != 1; }
};

/// Whether standard error ends on a terminal, be it through mpirun.
bool errors_reach_a_terminal();

}  // namespace kasner
