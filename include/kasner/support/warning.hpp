// What a user should know about a result, as data.
#pragma once

#include <map>
#include <string>

namespace kasner {

/// Made once, by the stage that knows, and stored with the results.
struct Warning {
  std::string code;  ///< a stable name for scripts, such as "ambiguous_vacuum"
  std::string text;  ///< the cause and the remedy, for a reader
  std::map<std::string, double> numbers{};
};

}  // namespace kasner
