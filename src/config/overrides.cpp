#include "config/overrides.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/options.hpp"
#include "config/parameter_names.hpp"
#include "config/text_file.hpp"
#include "config/toml_reader.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

constexpr const char* override_place = "--set";

std::string without_scan(const std::string& key) {
  return key.starts_with(scan_prefix) ? key.substr(scan_prefix.size()) : key;
}

/// A value is TOML, but a shell has usually taken the quotes off its text. An inline table gives
/// several entries.
std::vector<Entry> parse_override(const std::string& assignment) {
  const std::string text = to_utf8(from_utf8(assignment));
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) {
    throw InputError(
        fmt::format("--set {}: expected KEY=VALUE, as in --set modes.n_max=16", excerpt(text)));
  }
  std::string key(trim(text.substr(0, equals)));
  std::erase(key, '"');
  const std::string value(trim(text.substr(equals + 1)));

  const Option* option = find_option(key);
  const bool wants_text = option != nullptr && option->type == Option::Type::text;
  const std::string_view toml_openers = wants_text ? "\"'" : "\"'[{";
  if (!value.empty() && toml_openers.find(value.front()) != std::string_view::npos) {
    const std::string stand_in = "value";
    std::vector<Entry> entries = read_toml(stand_in + " = " + value, "--set " + excerpt(key));
    for (Entry& entry : entries) {
      if (section_of(entry.key) != stand_in) {
        throw InputError(fmt::format("--set {}: give one value for each --set", excerpt(key)));
      }
      entry.key.replace(0, stand_in.size(), key);
      entry.place = override_place;
    }
    return entries;
  }
  if (!wants_text && key != "model.table") {
    const std::string word = lower_case(value);
    if (word == "true" || word == "false") return {{key, word == "true", override_place}};
    if (const auto number = parse_number(plain_text(value)))
      return {{key, *number, override_place}};
  }
  return {{key, value, override_place}};
}

bool replaces(const Entry& given, const Entry& earlier) {
  const std::string key = without_scan(given.key);
  const std::string earlier_key = without_scan(earlier.key);
  if (key == earlier_key) return true;
  const Option* option = find_option(key);
  const Option* earlier_option = find_option(earlier_key);
  // Two assignments that contradict each other both stay, and are refused.
  if (option == nullptr || earlier_option == nullptr || earlier.place == override_place)
    return false;
  if (given.key == section_of(earlier_key) + ".kind") {
    return !earlier_option->belongs_to(std::get<std::string>(option->checked(given)));
  }
  return option->is_replaced_by(earlier_key) || earlier_option->is_replaced_by(key);
}

}  // namespace

void apply_overrides(const std::vector<std::string>& assignments, std::vector<Entry>& entries) {
  for (const std::string& assignment : assignments) {
    for (const Entry& given : respelt_as_in(entries, parse_override(assignment))) {
      const auto is_replaced = [&](const Entry& earlier) { return replaces(given, earlier); };
      // A new list for a scanned key keeps its turn, and so the numbering of the points.
      const auto same = std::ranges::find(entries, given.key, &Entry::key);
      const auto turn =
          (same - entries.begin()) - std::count_if(entries.begin(), same, is_replaced);
      std::erase_if(entries, is_replaced);
      entries.insert(entries.begin() + turn, given);
    }
  }
}

}  // namespace kasner
