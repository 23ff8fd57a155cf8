// A run file, read and checked: one run, or a scan over many.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kasner/config/run_settings.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {

inline constexpr std::size_t max_scan_points = 100'000;

/// Every member throws InputError, with file, line, key, value and remedy, for bad input.
class RunFile {
 public:
  /// `overrides` are KEY=VALUE, as given to --set.
  static RunFile read(const std::filesystem::path& path,
                      const std::vector<std::string>& overrides = {});
  /// The same from text, such as the copy in an output file. `name` stands for it in messages,
  /// and the paths in it are relative to `folder`.
  static RunFile parse(std::string_view text, const std::string& name,
                       const std::vector<std::string>& overrides = {},
                       const std::filesystem::path& folder = {});

  [[nodiscard]] bool is_scan() const;
  /// 1 without a scan. The last scanned key varies fastest.
  [[nodiscard]] std::size_t point_count() const;
  /// The scanned keys and their values at a point.
  [[nodiscard]] std::vector<std::pair<std::string, double>> scanned(std::size_t point) const;
  /// A scanned value that is out of bounds throws here, for its own point alone.
  [[nodiscard]] RunSettings settings(std::size_t point = 0) const;
  /// The whole file, scan included, with all defaults filled in.
  [[nodiscard]] std::string text() const;
  /// The file that modes.file names; empty without one.
  [[nodiscard]] const std::filesystem::path& mode_table() const;
  /// The same for model.table.
  [[nodiscard]] const std::filesystem::path& potential_table() const;

  [[nodiscard]] std::vector<std::string> warnings() const;
  /// The same error with the file, line and value of its key in front.
  [[nodiscard]] InputError locate(const InputError& error) const;

 private:
  class Contents;
  explicit RunFile(std::shared_ptr<const Contents> contents);

  std::shared_ptr<const Contents> contents_;
};

/// Self-contained TOML, with all defaults filled in, that reads back as the same settings.
std::string to_toml(const RunSettings& settings);

struct SettingDifference {
  std::string key;
  std::string first;
  std::string second;
};

/// The first key whose value differs, if any.
std::optional<SettingDifference> first_difference(const RunSettings& first,
                                                  const RunSettings& second);

}  // namespace kasner
