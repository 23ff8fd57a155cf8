#include "ranks/machine.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

#include "kasner/driver/console.hpp"
#include "kasner/pipeline/results.hpp"

namespace kasner {
namespace {

constexpr int most_cores = 4096;

/// For each core of the node, 1 if this rank may use it.
std::vector<std::int64_t> allowed_cores() {
  std::vector<std::int64_t> allowed(most_cores);
  // With OMP_PROC_BIND this thread is already bound to one place, so its own mask says too little.
  if (omp_get_num_places() > 0) {
    for (int place = 0; place < omp_get_num_places(); ++place) {
      std::vector<int> cores(omp_get_place_num_procs(place));
      omp_get_place_proc_ids(place, cores.data());
      for (const int core : cores) allowed[core % most_cores] = 1;
    }
    return allowed;
  }
#ifdef __linux__
  std::array<cpu_set_t, most_cores / CPU_SETSIZE> mask{};
  if (sched_getaffinity(0, sizeof(mask), mask.data()) == 0) {
    for (int core = 0; core < most_cores; ++core) {
      allowed[core] = CPU_ISSET_S(core, sizeof(mask), mask.data());
    }
    return allowed;
  }
#endif
  std::fill_n(allowed.begin(), std::min(omp_get_num_procs(), most_cores), 1);
  return allowed;
}

struct CoreUse {
  int threads;
  int allowed;  ///< cores
  int share;    ///< of them, once divided among the ranks that may use each

  [[nodiscard]] std::string complaint() const {
    if (threads > allowed) {
      return fmt::format(
          "{} threads on a rank that may use only {}. Lower OMP_NUM_THREADS, or give each rank "
          "more: mpirun binds it to one core unless told `--map-by slot:PE={}` or `--bind-to "
          "none`, and srun needs `--cpus-per-task={}`",
          threads, counted(allowed, "core"), threads, threads);
    }
    return fmt::format(
        "{} threads on a rank that shares its {} with other ranks. Lower OMP_NUM_THREADS to {}, or "
        "start fewer ranks a node",
        threads, counted(allowed, "core"), share);
  }
};

CoreUse survey_cores(const Team& team) {
  const std::vector<std::int64_t> allowed = allowed_cores();
  std::vector<std::int64_t> users = allowed;
  team.sum_on_node(users);
  double share = 1e-6;  // against rounding down
  for (int core = 0; core < most_cores; ++core) {
    if (allowed[core] == 1) share += 1 / static_cast<double>(users[core]);
  }
  CoreUse use{.threads = omp_get_max_threads(),
              .allowed = static_cast<int>(std::ranges::count(allowed, 1)),
              .share = std::max(static_cast<int>(share), 1)};
  if (std::getenv("OMP_NUM_THREADS") == nullptr) use.threads = use.share;
  use.threads = std::min(use.threads, omp_get_thread_limit());
  return use;
}

}  // namespace

Machine survey_machine(const Team& team) {
  const CoreUse use = survey_cores(team);
  const std::int64_t crowded = team.smallest(use.threads > use.share ? team.rank() : team.size());
  if (crowded == team.rank()) print_warning(use.complaint());
  const auto widest = static_cast<std::int64_t>(available_simd_targets().back());
  return {use.threads, static_cast<SimdTarget>(team.smallest(widest)), mpi_version()};
}

}  // namespace kasner
