// How a caller steers a long computation.
#pragma once

#include <atomic>
#include <functional>
#include <stdexcept>

namespace kasner {

struct Control {
  int threads = 0;  ///< 0: OpenMP's default. Their number changes no bit.
  /// Once it is true, the call throws Stopped within a moment.
  const std::atomic<bool>* stop = nullptr;
  /// Called on the caller's thread, many times a second, with the fraction of modes done. If it
  /// throws, the work ends and the exception passes on.
  std::function<void(double)> progress{};

  /// `threads`, or the default that 0 stands for.
  [[nodiscard]] int team_size() const;
};

class Stopped : public std::runtime_error {
 public:
  Stopped() : std::runtime_error("stopped") {}
};

}  // namespace kasner
