// What an existing output means for a job, and what is left to do in it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "kasner/driver/commands.hpp"
#include "kasner/pipeline/mode_work.hpp"
#include "ranks/team.hpp"

namespace kasner {

enum class Start : std::uint8_t { afresh, resume, nothing_to_do };

/// What an output that may exist means for a job. Plain data.
struct Opening {
  Start start = Start::afresh;
  Choices choices{};  ///< those of the file, for a resume
};

/// Only reads. `widest` is the SIMD target that all ranks have. Throws InputError if the file is in
/// the way, was made from other settings, or needs a wider one.
Opening look_at_output(const std::filesystem::path& path, const RunSettings& settings,
                       const RunOptions& options, SimdTarget widest);

/// Throws InputError if `path` exists and neither --resume nor --overwrite was given.
void check_may_write(const std::filesystem::path& path, const RunOptions& options);
/// Throws InputError, naming the first key that differs.
void check_same_settings(const std::filesystem::path& path, RunSettings stored, RunSettings wanted);
[[noreturn]] void refuse_to_resume(const std::filesystem::path& path, const std::string& reason);

/// Collective, and shared out if `all_read`. Adds the rows that are done to the `survey` of the
/// rank that reads them. Throws InputError if the file's rows are not the problem's.
Backlog read_backlog(const Team& team, bool all_read, const std::filesystem::path& path,
                     const Problem& problem, RowSurvey& survey);

}  // namespace kasner
