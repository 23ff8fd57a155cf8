// What the program tells the shell or the batch system.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace kasner {

enum class ExitStatus : std::uint8_t {
  done = 0,
  error = 1,  ///< I/O or internal
  bad_input = 2,
  partly_failed = 3,  ///< finished, but some modes or scan points failed
  stopped = 75,       ///< early, and can be resumed
};

/// An exception, as the user gets to see it.
class Failure : public std::runtime_error {
 public:
  Failure(ExitStatus status, const std::string& message)
      : std::runtime_error(message), status_(status) {}

  /// For whatever is being handled; call it only in a catch block.
  static Failure current();

  [[nodiscard]] ExitStatus status() const { return status_; }

 private:
  ExitStatus status_;
};

}  // namespace kasner
