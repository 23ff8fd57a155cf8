// Keeps two jobs from writing one file.
#pragma once

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <string>
#include <thread>

#include "kasner/io/files.hpp"

namespace kasner {

/// A job that was killed while syncing holds its guard a little longer.
inline constexpr std::chrono::seconds time_for_a_job_to_die{2};

/// Owns the file `output`.lock, which names this process and has a counter that ticks every second.
/// File locks alone would not do: Lustre and NFS may lack them, or honour them on one node only.
/// The guard of a killed job is taken over: at once on its own machine, and from another once the
/// counter has stood still for ten seconds.
class OutputGuard {
 public:
  /// Throws IoError once one living job has held the guard for `patience`.
  OutputGuard(const std::filesystem::path& output, std::chrono::seconds patience);
  OutputGuard(const OutputGuard&) = delete;
  OutputGuard& operator=(const OutputGuard&) = delete;
  OutputGuard(OutputGuard&&) = delete;
  OutputGuard& operator=(OutputGuard&&) = delete;
  ~OutputGuard();

  /// Throws IoError if another job has taken over, as it may while this one is suspended.
  void verify() const;

  /// Unique to the job whose guard this process sees on `output`; empty if it sees none.
  static std::string holder(const std::filesystem::path& output);
  /// For an output that needs no more writing.
  static void clear_if_stale(const std::filesystem::path& output);

 private:
  bool try_to_create();
  [[nodiscard]] bool is_ours() const;
  [[nodiscard]] bool write_record(long ticks) const;
  void tick_until_released();

  std::filesystem::path output_;
  std::filesystem::path path_;
  std::string owner_;
  Descriptor file_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool released_ = false;
  std::thread ticker_;
};

}  // namespace kasner
