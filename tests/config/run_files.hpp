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
  ScratchFolder folder;
  return RunFile::read(folder.write("run.toml", text), assignments);
}

}  // namespace kasner::testing
