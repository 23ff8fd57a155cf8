// The root's record of a scan, and its index file.
#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "kasner/io/output_guard.hpp"
#include "kasner/io/scan_index.hpp"
#include "ranks/stopwatch.hpp"
#include "saving/single_run.hpp"

namespace kasner {

struct PointEntry {
  std::size_t point = 0;
  PointResult result;
  std::string message;  ///< why it is bad, or else its warnings
  RowSurvey survey{};   ///< for a summary by the rank that ran it
};

/// OUT-0007.h5 for point 7 of OUT.h5.
std::filesystem::path point_path(const std::filesystem::path& index, std::size_t point);

/// For a job that runs the whole scan, and guards the index throughout. Safe to share between
/// threads.
class ScanLedger {
 public:
  /// Throws InputError, with nothing changed, if files are in the way or belong to another scan.
  explicit ScanLedger(const Job& job);

  /// Prints why the point is bad, or those of its warnings that are new.
  void record(const PointEntry& entry);
  /// True every few seconds.
  bool write_is_due();
  /// Leaves the file alone if nothing has changed.
  void write();
  [[nodiscard]] ScanIndex index() const;

 private:
  const Job& job_;
  OutputGuard guard_;
  mutable std::mutex mutex_;
  ScanIndex index_;
  std::set<std::string> warned_;
  std::map<std::string, int> warnings_alike_;  ///< by their text without numbers
  Stopwatch since_write_;
  bool changed_ = true;
};

/// For jobs that run one point each, perhaps all at once. It waits its turn at the index. Throws
/// InputError if that belongs to another scan, unless the job may overwrite it and it has no other
/// finished point.
void enter_in_index(const Job& job, const PointEntry& entry);

}  // namespace kasner
