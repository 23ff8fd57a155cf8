// Small run files to edit, and ways to read them.
#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "kasner/config/run_file.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

namespace kasner::testing {

/// Eight lines. A test appends sections, or keys of [modes].
inline std::string run_without_modes() {
  return "[model]\n"
         "potential = \"0.5 * m^2 * phi^2\"\n"
         "parameters = { m = 6e-6 }\n"
         "[initial]\n"
         "phi = 16\n"
         "phi_dot = 0.0\n"
         "shear_fraction = 0.9\n"
         "[modes]\n";
}

/// Eleven lines.
inline std::string lattice_run() {
  return run_without_modes() + "kind = \"lattice\"\nn_max = 4\nk_min = 1e-4\n";
}

inline std::string edited(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

inline RunFile parsed(const std::string& text) { return RunFile::parse(text, "run.toml"); }

inline void expect_refused(const std::string& text, const std::string& words) {
  EXPECT_TRUE(refuses([&] { parsed(text); }, words));
}

inline RunFile overridden(const std::string& text, const std::vector<std::string>& assignments) {
  return RunFile::parse(text, "run.toml", assignments);
}

/// The settings, after a check that the stored run file gives them back.
inline RunSettings stored_again(const RunFile& file) {
  RunSettings again = parsed(to_toml(file.settings())).settings();
  EXPECT_FALSE(first_difference(file.settings(), again));
  EXPECT_FALSE(first_difference(parsed(file.text()).settings(), again));
  return again;
}

}  // namespace kasner::testing
