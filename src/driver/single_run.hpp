// One run, from its problem to its complete file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include "machine.hpp"
#include "problem.hpp"
#include "team.hpp"

namespace kasner {

/// What all runs of one `kasner run` share.
struct Job {
  RunOptions options;
  RunFile run_file;
  std::filesystem::path output;
  Machine machine;
};

/// Collective. Creates or resumes the file at `path`, as the job's options say. The root calls
/// `show_progress` with the fraction of rows done. False if it was stopped.
bool solve_run(const Team& team, const Job& job, Problem& problem,
               const std::filesystem::path& path, const std::function<void(double)>& show_progress);

}  // namespace kasner
