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

/// Only reads. Throws InputError if the file is in the way, or was made from other settings.
Start choose_start(const std::filesystem::path& path, const RunSettings& settings,
                   const RunOptions& options);

/// Collective: the same as a first look, before any work is spent on the problem.
Start agree_on_start(const Team& team, const std::filesystem::path& path,
                     const RunSettings& settings, const RunOptions& options);

/// Throws InputError if `path` exists and neither --resume nor --overwrite was given.
void check_may_write(const std::filesystem::path& path, const RunOptions& options);
/// Throws InputError, naming the first key that differs.
void check_same_settings(const std::filesystem::path& path, RunSettings stored, RunSettings wanted);
[[noreturn]] void refuse_to_resume(const std::filesystem::path& path, const std::string& reason);

/// The SIMD target with which a file was begun. Throws InputError if it is beyond `widest`.
SimdTarget stored_simd(const std::filesystem::path& path, SimdTarget widest);

/// Collective, and shared out if `all_read`. Adds the rows that are done to the `survey` of the
/// rank that reads them. Throws InputError if the file's rows are not the problem's.
Backlog read_backlog(const Team& team, bool all_read, const std::filesystem::path& path,
                     const Problem& problem, RowSurvey& survey);

}  // namespace kasner
