// Wall time since a moment.
#pragma once

#include <chrono>

#include "kasner/pipeline/worker_pool.hpp"

namespace kasner {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return Seconds(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace kasner
