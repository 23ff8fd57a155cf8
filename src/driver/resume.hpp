// What an existing output means for a job, and what is left to do in it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "kasner/io/run_state.hpp"
#include "problem.hpp"
#include "team.hpp"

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

struct Backlog {
  SimdTarget simd = SimdTarget::baseline;
  std::vector<RowRange> rows;
  std::vector<std::int64_t> tasks;      ///< that have any of those rows
  std::vector<std::int64_t> histories;  ///< on the root alone

  static Backlog everything(const Problem& problem);
  /// Throws InputError if the file's rows are not the problem's, or its SIMD target is beyond
  /// `widest`.
  static Backlog read(const std::filesystem::path& path, const Problem& problem, SimdTarget widest);

  /// Collective: from the root to all.
  void share(const Team& team);
  [[nodiscard]] bool has_row(std::int64_t index) const;
  [[nodiscard]] bool has_row_of(const Batch& batch) const;
  [[nodiscard]] std::int64_t row_count() const;
};

}  // namespace kasner
