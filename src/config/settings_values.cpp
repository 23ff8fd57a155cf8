#include "config/settings_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "config/options.hpp"
#include "kasner/config/run_file.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

/// None if the key is absent or holds another type.
template <class T>
std::optional<T> value_if(const Values& values, const std::string& key) {
  const auto found = values.find(key);
  if (found == values.end() || !std::holds_alternative<T>(found->second)) return std::nullopt;
  return std::get<T>(found->second);
}

void check_sphere(const SphereModes& sphere) {
  if (sphere.k_max < sphere.k_min) {
    throw InputError(fmt::format("must not be below k_min = {}", sphere.k_min), "modes.k_max");
  }
  if ((sphere.k_count == 1) != (sphere.k_min == sphere.k_max)) {
    throw InputError(
        "both ends are included, so this is 1 if k_max equals k_min, and at least 2 if not",
        "modes.k_count");
  }
}

Values to_values(const RunSettings& settings) {
  Values values;
  for (const Option& option : options()) {
    auto value = option.field.get ? option.field.get(option, settings) : std::nullopt;
    if (value) values[option.key] = std::move(*value);
  }
  for (const auto& [name, value] : settings.parameters) {
    values[std::string(parameter_prefix) + name] = value;
  }
  return values;
}

std::string parameter_table(const Parameters& parameters) {
  std::vector<std::string> assignments;
  for (const auto& [name, value] : parameters) {
    const bool bare =
        std::ranges::all_of(name, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
    assignments.push_back(fmt::format(" {} = {}", bare ? name : toml_text(name), toml_text(value)));
  }
  return fmt::format("{{{} }}", fmt::join(assignments, ","));
}

/// As toml_text, but with no decimals for a whole number.
std::string value_text(const Option& option, const Value& value) {
  if (option.type != Option::Type::integer) return toml_text(value);
  return std::to_string(static_cast<int>(std::get<double>(value)));
}

SettingDifference difference_at(const std::string& key, const Values& first, const Values& second) {
  const auto first_rows = value_if<Wavevectors>(first, key);
  const auto second_rows = value_if<Wavevectors>(second, key);
  if (first_rows && second_rows) {
    const auto row = static_cast<std::size_t>(std::ranges::mismatch(*first_rows, *second_rows).in1 -
                                              first_rows->begin());
    const auto shown = [&](const Wavevectors& rows) {
      if (first_rows->size() != second_rows->size())
        return fmt::format("{} wavevectors", rows.size());
      return fmt::format("[{}] as wavevector {}", fmt::join(rows[row], ", "), row + 1);
    };
    return {key, shown(*first_rows), shown(*second_rows)};
  }
  const auto shown = [&](const Values& values) {
    return values.contains(key) ? value_text(*find_option(key), values.at(key)) : "not set";
  };
  return {key, shown(first), shown(second)};
}

}  // namespace

Parameters parameters_in(const Values& values) {
  Parameters parameters;
  for (const auto& [key, value] : values) {
    if (key.starts_with(parameter_prefix)) {
      parameters[key.substr(parameter_prefix.size())] = std::get<double>(value);
    }
  }
  return parameters;
}

RunSettings to_settings(const Values& values) {
  RunSettings settings;
  settings.parameters = parameters_in(values);
  for (const Option& option : options()) {
    const auto found = values.find(option.key);
    if (found != values.end() && option.field.set)
      option.field.set(option, found->second, settings);
  }
  if (const auto* sphere = std::get_if<SphereModes>(&settings.modes)) check_sphere(*sphere);
  parse_formula(settings.potential, settings.parameters);
  return settings;
}

std::string toml_document(const Values& values) {
  std::string text;
  std::string open_section;
  for (const Option& option : options()) {
    if (option.key.starts_with(parameter_prefix)) {
      text += fmt::format("parameters = {}\n", parameter_table(parameters_in(values)));
      continue;
    }
    const auto found = values.find(option.key);
    if (found == values.end()) continue;
    const std::string section = section_of(option.key);
    if (std::exchange(open_section, section) != section) {
      text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", section);
    }
    text += option.key.substr(section.size() + 1) + " = ";
    text += value_text(option, found->second);
    text += '\n';
  }
  return text;
}

std::string to_toml(const RunSettings& settings) { return toml_document(to_values(settings)); }

std::optional<SettingDifference> first_difference(const RunSettings& first,
                                                  const RunSettings& second) {
  const Values ours = to_values(first);
  const Values theirs = to_values(second);
  for (const Option& option : options()) {
    for (const auto& [one, other] : {std::pair{&ours, &theirs}, std::pair{&theirs, &ours}}) {
      for (const auto& [key, value] : *one) {
        if (find_option(key) == &option && (!other->contains(key) || other->at(key) != value)) {
          return difference_at(key, ours, theirs);
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace kasner
