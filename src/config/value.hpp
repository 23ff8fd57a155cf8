// The values that a run file holds, apart from any TOML library.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "kasner/model/potential.hpp"
#include "kasner/numerics/types.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {

/// What TOML allows but no option takes, such as a date or a ragged list.
struct OtherValue {
  std::string text;
  std::string fault{};  ///< which element of a list is amiss
  bool operator==(const OtherValue&) const = default;
};

struct EmptySection {
  bool operator==(const EmptySection&) const = default;
};

using Numbers = std::vector<double>;
using Wavevectors = std::vector<Vec3>;
using Value = std::variant<bool, double, std::string, Numbers, Wavevectors, PotentialRows,
                           EmptySection, OtherValue>;

/// By dotted key, such as "initial.phi".
using Values = std::map<std::string, Value>;

/// A key as the user gave it.
struct Entry {
  std::string key;
  Value value;
  std::string place;  ///< "run.toml:12" or "--set"

  /// The reason, with the place, key and value in front.
  [[nodiscard]] InputError error(const std::string& reason) const;
};

/// TOML that reads back with the same bits. A number is written as a real.
std::string toml_text(const Value& value);

/// The same on one line, cut if long, for a message.
std::string brief_text(const Value& value);

}  // namespace kasner
