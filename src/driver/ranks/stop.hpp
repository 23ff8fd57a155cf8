// The one flag that tells every thread of this process to wind up. Once set, it stays set.
#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "ranks/stopwatch.hpp"

namespace kasner {

/// From now on SIGTERM, SIGUSR1, SIGINT and the end of the time limit set the flag.
void stop_on_signals(std::optional<double> time_limit);

std::atomic<bool>& stop_flag();

/// Says what stopped the job, and how to go on.
std::string stop_notice();

/// For the steps around solving, which have nothing to save. They take a moment for all but huge
/// runs, and are then best finished. Only after some seconds does a call heed the flag, by throwing
/// a Failure.
class StopCheck {
 public:
  void operator()() const;

 private:
  Stopwatch age_;
};

}  // namespace kasner
