// Small run files to edit, and a way to look at a refusal.
#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

#include "kasner/config/run_file.hpp"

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

inline void expect_refused(const std::string& text, const std::string& words) {
  EXPECT_TRUE(refuses([&] { parsed(text); }, words));
}

class ScratchFolder {
 public:
  ScratchFolder() {
    std::string pattern = ::testing::TempDir() + "kasner-config-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) throw IoError("cannot make " + pattern);
    path_ = pattern;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::filesystem::path write(const std::string& name, const std::string& bytes) {
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

inline RunFile overridden(const std::string& text, const std::vector<std::string>& assignments) {
  ScratchFolder folder;
  return RunFile::read(folder.write("run.toml", text), assignments);
}

}  // namespace kasner::testing
