// The datasets of a run's output file, all made at full size before any mode is stored.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "kasner/background/background.hpp"
#include "kasner/config/run_settings.hpp"
#include "kasner/io/hdf5.hpp"
#include "kasner/sampling/mode_plan.hpp"

namespace kasner {

namespace run_paths {
inline constexpr const char* k = "/modes/k";
inline constexpr const char* status = "/modes/status";
inline constexpr const char* vacuum_ambiguity = "/modes/vacuum_ambiguity";
inline constexpr const char* power = "/spectra/power";
inline constexpr const char* final_gamma = "/mode_functions/final/gamma";
inline constexpr const char* final_pi = "/mode_functions/final/pi";
inline constexpr const char* history_status = "/mode_functions/history/status";
inline constexpr const char* history_gamma = "/mode_functions/history/gamma";
inline constexpr const char* history_pi = "/mode_functions/history/pi";
}  // namespace run_paths

/// How many rows to hold in memory when passing over all of them.
inline constexpr std::int64_t rows_per_block = 1 << 16;

/// What a file records of its run, besides the physics.
struct RunRecord {
  std::string run_file;
  SimdTarget simd = SimdTarget::baseline;
  int ranks = 1;
  int threads = 1;
  std::string mpi_version;
  std::vector<std::string> warnings;
};

/// Fills a new file with all but the results. `between_blocks` is called often, and may throw.
void lay_out_run(hdf5::File& file, const RunSettings& settings, const Background& background,
                 const ModePlan& plan, const RunRecord& record,
                 const std::function<void()>& between_blocks);

/// About how large that file is.
double run_bytes(const RunSettings& settings, const Background& background, const ModePlan& plan);

/// The moments at which histories are stored.
std::vector<double> history_efolds(const OutputSettings& output, const Background& background);

}  // namespace kasner
