// How the tests look at what a background says.
#pragma once

#include <string>
#include <vector>

#include "kasner/background/background.hpp"
#include "support/compare.hpp"
#include "support/refusal.hpp"

namespace kasner::testing {

inline const char* const quadratic = "1.8e-11 * phi^2";
inline const char* const plateau = "1e-10 * (1 - exp(-sqrt(2/3) * phi))^2";

using Codes = std::vector<std::string>;

inline Codes warning_codes(const Background& background, double tolerance = 1e-6) {
  Codes codes;
  for (const Warning& warning : background.coded_warnings(tolerance)) codes.push_back(warning.code);
  return codes;
}

struct Refusal {
  std::string potential;
  BackgroundSettings settings;
  const char* words;
  const char* key;
};

inline void expect_refusals(const std::vector<Refusal>& refusals) {
  for (const Refusal& refusal : refusals) {
    try {
      const Background background(Potential(refusal.potential), refusal.settings);
      ADD_FAILURE() << "accepted, instead of: " << refusal.words;
    } catch (const InputError& error) {
      EXPECT_NE(std::string(error.what()).find(refusal.words), std::string::npos)
          << "wanted <" << refusal.words << "> in <" << error.what() << ">";
      EXPECT_EQ(error.key(), refusal.key) << error.what();
    }
  }
}

/// The number that follows `words` in the refusal of these settings; NaN if there is none.
inline double number_in_refusal(const std::string& potential, const BackgroundSettings& settings,
                                const std::string& words) {
  try {
    const Background background(Potential(potential), settings);
  } catch (const InputError& error) {
    const std::string message = error.what();
    if (const auto at = message.find(words); at != std::string::npos)
      return std::stod(message.substr(at + words.size()));
  }
  return std::nan("");
}

}  // namespace kasner::testing
