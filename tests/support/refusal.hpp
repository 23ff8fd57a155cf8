// How a test looks at the message for bad input.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>

#include "kasner/support/errors.hpp"

namespace kasner::testing {

/// Whether `action` throws an InputError whose message has these words.
inline ::testing::AssertionResult refuses(const std::function<void()>& action,
                                          const std::string& words) {
  try {
    action();
  } catch (const InputError& error) {
    if (std::string(error.what()).find(words) != std::string::npos)
      return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "wanted <" << words << "> in <" << error.what() << ">";
  }
  return ::testing::AssertionFailure() << "accepted, but wanted <" << words << ">";
}

}  // namespace kasner::testing
