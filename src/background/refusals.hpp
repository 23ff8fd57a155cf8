// Inflation that is too long or too short: the refusals from which a search for the start can go
// on.
#pragma once

#include <string>

#include "kasner/support/errors.hpp"
#include "stages.hpp"

namespace kasner::background_detail {

struct TooLittleInflation : InputError {
  using InputError::InputError;
};

struct EndlessInflation : InputError {
  EndlessInflation(const std::string& message, const std::string& at_fault, const Stage& endless,
                   bool stuck)
      : InputError(message, at_fault), stage(endless), is_stuck(stuck) {}
  Stage stage;    ///< as far as it was followed
  bool is_stuck;  ///< in a minimum
};

/// The key that holds the field at N = 0.
inline const char* start_key(const BackgroundSettings& settings) {
  return settings.bounce ? "bounce.phi" : "initial.phi";
}

/// A message gives the cause, then a semicolon, then the remedy.
inline std::string cause_of(const InputError& error) {
  const std::string message = error.what();
  return message.substr(0, message.find(';'));
}

/// Throws EndlessInflation, with the mistake that is most likely and its remedy. `is_caught` says
/// that the field was seen to swing about a minimum.
[[noreturn]] void refuse_endless(const Potential& potential, const BackgroundSettings& settings,
                                 const Dynamics& dynamics, const Stage& stage, bool is_caught);

/// For a field that has come from `origin` to rest at `phi`: a place beyond it where V is lower, if
/// there is one. If not, the minimum is the true vacuum.
std::optional<Wide> beyond_barrier(const Potential& potential, Wide origin, Wide phi);

}  // namespace kasner::background_detail
