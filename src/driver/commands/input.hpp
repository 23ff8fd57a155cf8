// The files that a command names.
#pragma once

#include "kasner/config/run_file.hpp"
#include "kasner/driver/commands.hpp"

namespace kasner {

/// Also checks --point against the file.
RunFile read_run_file(const InputOptions& options);

std::filesystem::path output_path(const InputOptions& options);

/// The error for a scan whose every point is bad.
InputError no_good_point(const RunFile& run_file, const std::string& reason_of_first);

/// Such as "point 3 (initial.phi = 16)".
std::string point_name(const RunFile& run_file, std::size_t point);

}  // namespace kasner
