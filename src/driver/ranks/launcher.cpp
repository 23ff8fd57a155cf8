#include "launcher.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

namespace kasner {
namespace {

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool is_set(const char* name) { return !environment(name).empty(); }

std::optional<int> environment_number(const char* name) {
  const std::string_view text = environment(name);
  int number = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc()) return {};
  return number;
}

}  // namespace

Launcher Launcher::detect() {
  constexpr std::array signs_of_mpi = {
      "OMPI_COMM_WORLD_SIZE", "PMIX_RANK",   "PMI_RANK",   "PMI_FD", "PMI_PORT",
      "MV2_COMM_WORLD_SIZE",  "PALS_RANKID", "ALPS_APP_PE"};
  Launcher launcher;
  launcher.offers_mpi = std::ranges::any_of(signs_of_mpi, is_set);
  launcher.tasks = environment_number("OMPI_COMM_WORLD_SIZE");
  if (!launcher.tasks) launcher.tasks = environment_number("PMI_SIZE");
  // Slurm comes last, since the step that mpirun starts within a job has one task a node. Under
  // `srun --pty` the other tasks are idle shells.
  if (!launcher.tasks && is_set("SLURM_STEP_NUM_TASKS")) {
    const int tasks = environment_number("SLURM_STEP_NUM_TASKS").value_or(1);
    const bool interactive = is_set("SLURM_PTY_PORT") && !launcher.offers_mpi;
    if (tasks > 1 && !interactive) launcher.tasks = tasks;
    launcher.task = environment_number("SLURM_PROCID").value_or(0);
  }
  return launcher;
}

bool errors_reach_a_terminal() {
  if (environment("TERM") == "dumb") return false;
  if (isatty(STDERR_FILENO) == 1) return true;
  if (!Launcher::detect().offers_mpi) return false;
  // mpirun gives its ranks a pipe, so look at where its own errors go.
  std::error_code hidden;
  const std::string device =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), hidden);
  return device.starts_with("/dev/pts/") || device.starts_with("/dev/tty");
}

}  // namespace kasner
