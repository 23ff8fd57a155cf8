// The failures that a user can act on. Anything else that is thrown is an internal error.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace kasner {

/// Input that cannot be run. The message names the cause and the remedy.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message, std::string key = {})
      : std::runtime_error(message), key_(std::move(key)) {}

  /// The run-file key at fault, such as "initial.phi", so that a caller who has the file can add
  /// its line and value. Empty if there is none or the message has them already.
  [[nodiscard]] const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// A file that could not be read or written.
class IoError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace kasner
