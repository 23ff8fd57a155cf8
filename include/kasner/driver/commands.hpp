// What `kasner run`, `kasner check` and `kasner info` do.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "kasner/driver/exit_status.hpp"

namespace kasner {

struct InputOptions {
  std::filesystem::path run_file;
  std::vector<std::string> overrides;  ///< KEY=VALUE
  std::filesystem::path output;        ///< empty: the run file's stem plus .h5, in this folder
  std::optional<std::size_t> point;    ///< this point of the scan alone
};

struct RunOptions : InputOptions {
  bool resume = false;
  bool overwrite = false;
  bool single_writer = false;        ///< rank 0 does all the writing
  std::optional<double> time_limit;  ///< seconds
  bool timings = false;              ///< print the time of each phase
};

/// Starts MPI if a launcher started this process, and prints any failure once for all ranks.
ExitStatus run_job(const RunOptions& options);
/// Prints a complaint about the arguments of a run, likewise once.
ExitStatus refuse_job(const std::string& message);

/// These two start no MPI, and throw their failures.
ExitStatus check_job(const InputOptions& options);
ExitStatus describe_output(const std::filesystem::path& path);

}  // namespace kasner
