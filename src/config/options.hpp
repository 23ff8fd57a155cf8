// The keys of a run file, each declared once with its type, default, bounds, help and field.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/value.hpp"
#include "kasner/config/run_settings.hpp"

namespace kasner {

inline constexpr std::string_view parameter_prefix = "model.parameters.";
inline constexpr std::string_view scan_prefix = "scan.";

struct Bounds {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool excludes_low = false;
  bool excludes_high = false;
};

struct Option;

/// Puts a checked value into the settings, and gets it back: none if they do not have it. An option
/// that is turned into another, as a file is into its contents, lacks either.
struct Binding {
  std::function<void(const Option&, const Value&, RunSettings&)> set{};
  std::function<std::optional<Value>(const Option&, const RunSettings&)> get{};
};

struct Option {
  enum class Type {
    flag,
    sign,
    integer,
    real,
    real_or_formula,
    word,
    text,
    traceless_triple,
    wavevectors,
    table
  };

  std::string key;
  Type type;
  std::string help;
  Binding field{};
  bool required = false;
  std::optional<Value> fallback{};
  Bounds bounds{};                         ///< of a number, or of the count of wavevectors
  std::vector<std::string> words{};        ///< the choices; for a real, allowed in place of one
  std::vector<std::string> kinds{};        ///< of its section, that it belongs to; empty for all
  std::string needs{};                     ///< a key or section without which it has no meaning
  std::vector<std::string> replaced_by{};  ///< keys that say the same in another way

  [[nodiscard]] bool is_numeric() const {
    return type >= Type::sign && type <= Type::real_or_formula;
  }
  [[nodiscard]] bool is_replaced_by(std::string_view other_key) const;
  [[nodiscard]] bool belongs_to(const std::string& kind) const;
  /// What a value must be: "a whole number from 1 to 1024".
  [[nodiscard]] std::string expectation() const;
  /// The entry's value in the type of this option. Throws InputError if it does not fit.
  [[nodiscard]] Value checked(const Entry& entry) const;
};

/// In the order that they are written. All parameters share the key parameter_prefix + "NAME".
const std::vector<Option>& options();

/// Null for an unknown key.
const Option* find_option(std::string_view key);

/// What to do about an unknown key.
std::string unknown_key_remedy(const std::string& key);

/// Whether `key` is `table`, or one of the keys in it.
bool is_within(std::string_view key, std::string_view table);

/// "initial" for "initial.phi".
std::string section_of(std::string_view key);

}  // namespace kasner
