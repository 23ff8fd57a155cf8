// What the ranks of a job have to work with.
#pragma once

#include <string>

#include "kasner/numerics/simd_target.hpp"
#include "ranks/team.hpp"

namespace kasner {

struct Machine {
  int threads = 1;                         ///< of this rank
  SimdTarget simd = SimdTarget::baseline;  ///< the widest that every rank has
  std::string mpi_version;
};

/// Collective. Threads are OMP_NUM_THREADS, or else the rank's share of the cores that it may use.
/// Warns, once, if they outnumber those cores.
Machine survey_machine(const Team& team);

}  // namespace kasner
