// From settings to results in memory. Nothing here touches a file, MPI, a signal or a global
// variable, so any number of calls may run at once. Bad input throws InputError.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "kasner/config/run_file.hpp"
#include "kasner/pipeline/control.hpp"
#include "kasner/pipeline/store.hpp"

namespace kasner {

/// All that `kasner run` writes for a run, or for one point of a scan, with the same bits.
MemoryStore solve(const RunFile& run_file, std::size_t point = 0, const Control& control = {});

/// Its /background, /warnings and root attributes alone, with the content "background".
MemoryStore solve_background(const RunFile& run_file, std::size_t point = 0,
                             const Control& control = {});

/// All that `kasner cmb` writes, from a sphere run with a pivot and a table of kasner-transfer.
/// No `l_max`: 64, or the end of the table if that is lower. The names stand for them in messages.
/// Only the number of threads is taken from `control`.
MemoryStore solve_cmb(const Store& run, const Store& transfer, std::optional<int> l_max = {},
                      const std::string& run_name = "the run",
                      const std::string& transfer_name = "this", const Control& control = {});

}  // namespace kasner
