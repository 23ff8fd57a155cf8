// A bar on a terminal, and occasional plain lines in a log.
#pragma once

#include <optional>

#include "ranks/launcher.hpp"
#include "ranks/stopwatch.hpp"

namespace kasner {

class Progress {
 public:
  /// Call it as often as is convenient, with the fraction of the whole that is done.
  void update(double fraction);

 private:
  struct Sample {
    double time;
    double fraction;
  };

  bool on_terminal_ = errors_reach_a_terminal();
  Stopwatch age_;
  double next_time_ = on_terminal_ ? 0.2 : 5;
  // The pace is taken from the later part of the run, as cost changes with k and on a resume.
  std::optional<Sample> pace_from_;
  Sample next_pace_from_{};
};

}  // namespace kasner
