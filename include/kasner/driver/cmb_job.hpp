// What `kasner cmb` does.
#pragma once

#include <filesystem>
#include <optional>

#include "kasner/driver/exit_status.hpp"

namespace kasner {

struct CmbOptions {
  std::filesystem::path run;
  std::filesystem::path output;
  std::filesystem::path transfer;  ///< empty: the table that comes with the program
  std::optional<int> l_max;        ///< none: 64, or the end of the table if that is lower
  bool overwrite = false;
  std::filesystem::path program;  ///< argv[0], from which the shipped table is found
};

/// Starts no MPI, and throws its failures.
ExitStatus cmb_job(const CmbOptions& options);

}  // namespace kasner
