// One run, from its problem to its complete file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include "kasner/driver/commands.hpp"
#include "kasner/pipeline/problem.hpp"
#include "kasner/pipeline/rows.hpp"
#include "ranks/machine.hpp"
#include "ranks/team.hpp"

namespace kasner {

/// What all runs of one `kasner run` share.
struct Job {
  RunOptions options;
  RunFile run_file;
  std::filesystem::path output;
  Machine machine;
};

/// Collective. Creates or resumes the file at `path`, as the job's options say. The root calls
/// `show_progress` with the fraction of rows done. Returns what the file then holds,
/// which is all unless the job was stopped.
RowSurvey solve_run(const Team& team, const Job& job, Problem& problem,
                    const std::filesystem::path& path,
                    const std::function<void(double)>& show_progress);

}  // namespace kasner
