// The file that lists the points of a scan. It is small, and replaced whole at every change.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "kasner/io/hdf5.hpp"
#include "kasner/observables/headline.hpp"
#include "kasner/pipeline/rows.hpp"

namespace kasner {

enum class PointStatus : std::uint8_t { done = 0, modes_failed = 2, bad_input = 3, not_done = 255 };

/// Plain data, so that it can be sent between ranks as it is.
struct PointResult {
  PointStatus status = PointStatus::not_done;
  std::int64_t modes = 0;
  std::int64_t ambiguous_modes = 0;
  std::int64_t failed_modes = 0;
  std::int64_t caveats = 0;           ///< as in Headline
  std::int64_t quadrupole_axis = -1;  ///< likewise
  double efolds = std::numeric_limits<double>::quiet_NaN();
  std::array<Estimate, headline_quantities.size()> headline{};
  Estimate largest_quadrupole{};  ///< over the run's range of k
  double largest_quadrupole_k = std::numeric_limits<double>::quiet_NaN();
};

struct ScanIndex {
  std::string run_file;
  std::vector<std::string> keys;
  std::vector<double> values;  ///< [point][key]
  std::vector<std::string> files;
  std::vector<std::string> messages;
  std::vector<PointResult> results;

  [[nodiscard]] std::int64_t count(PointStatus status) const;
};

/// Replaces the file atomically.
void write_scan_index(const std::filesystem::path& path, const ScanIndex& index);
ScanIndex read_scan_index(const hdf5::File& file);

/// The entry for a complete run.
PointResult read_point_result(const Store& run, const RowSurvey& counts);

}  // namespace kasner
