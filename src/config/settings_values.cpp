#include "config/settings_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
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

double real_at(const Values& values, const std::string& key) {
  return std::get<double>(values.at(key));
}
int integer_at(const Values& values, const std::string& key) {
  return static_cast<int>(real_at(values, key));
}
const std::string& text_at(const Values& values, const std::string& key) {
  return std::get<std::string>(values.at(key));
}

BackgroundSettings background_from(const Values& values) {
  BackgroundSettings background{
      .units = text_at(values, "model.units") == "planck" ? Units::planck : Units::reduced_planck,
      .phi = real_at(values, "initial.phi"),
      .phi_dot = value_if<double>(values, "initial.phi_dot"),
      .efolds = value_if<double>(values, "end.efolds")};
  if (const auto shear = value_if<Numbers>(values, "initial.shear")) {
    background.shear = Vec3{shear->at(0), shear->at(1), shear->at(2)};
  } else {
    background.shear = ShearFraction{real_at(values, "initial.shear_fraction"),
                                     real_at(values, "initial.shear_angle")};
  }
  if (const auto k = value_if<double>(values, "pivot.k")) {
    background.pivot = Pivot{*k, value_if<double>(values, "pivot.efolds_before_end"),
                             value_if<double>(values, "pivot.phi")};
  }
  return background;
}

ModeSettings modes_from(const Values& values) {
  const std::string& kind = text_at(values, "modes.kind");
  if (kind == "list") return ListModes{std::get<Wavevectors>(values.at("modes.k"))};
  if (kind == "lattice") {
    const auto box_length = value_if<double>(values, "modes.box_length");
    return LatticeModes{integer_at(values, "modes.n_max"), box_length
                                                               ? 2 * std::numbers::pi / *box_length
                                                               : real_at(values, "modes.k_min")};
  }
  const SphereModes sphere{real_at(values, "modes.k_min"), real_at(values, "modes.k_max"),
                           integer_at(values, "modes.k_count"), integer_at(values, "modes.l_max")};
  if (sphere.k_max < sphere.k_min) {
    throw InputError(fmt::format("must not be below k_min = {}", sphere.k_min), "modes.k_max");
  }
  if ((sphere.k_count == 1) != (sphere.k_min == sphere.k_max)) {
    throw InputError(
        "both ends are included, so this is 1 if k_max equals k_min, and at least 2 if not",
        "modes.k_count");
  }
  return sphere;
}

void add_values(const BackgroundSettings& background, Values& values) {
  const auto add_if_set = [&](const std::string& key, std::optional<double> number) {
    if (number) values[key] = *number;
  };
  values["model.units"] = background.units == Units::planck ? "planck" : "reduced_planck";
  values["initial.phi"] = background.phi;
  values["initial.phi_dot"] = background.phi_dot ? Value{*background.phi_dot} : Value{"slow_roll"};
  if (const auto* shear = std::get_if<Vec3>(&background.shear)) {
    values["initial.shear"] = Numbers(shear->begin(), shear->end());
  } else {
    values["initial.shear_fraction"] = std::get<ShearFraction>(background.shear).fraction;
    values["initial.shear_angle"] = std::get<ShearFraction>(background.shear).angle;
  }
  add_if_set("end.efolds", background.efolds);
  if (background.pivot) {
    values["pivot.k"] = background.pivot->k;
    add_if_set("pivot.efolds_before_end", background.pivot->efolds_before_end);
    add_if_set("pivot.phi", background.pivot->phi);
  }
}

void add_values(const LatticeModes& lattice, Values& values) {
  values["modes.kind"] = "lattice";
  values["modes.n_max"] = static_cast<double>(lattice.n_max);
  values["modes.k_min"] = lattice.k_min;
}

void add_values(const SphereModes& sphere, Values& values) {
  values["modes.kind"] = "sphere";
  values["modes.k_min"] = sphere.k_min;
  values["modes.k_max"] = sphere.k_max;
  values["modes.k_count"] = static_cast<double>(sphere.k_count);
  values["modes.l_max"] = static_cast<double>(sphere.l_max);
}

void add_values(const ListModes& list, Values& values) {
  values["modes.kind"] = "list";
  values["modes.k"] = list.k;
}

Values to_values(const RunSettings& settings) {
  const EvolutionSettings& evolution = settings.evolution;
  Values values{
      {"model.potential", settings.potential},
      {"vacuum.kind", evolution.vacuum == Vacuum::adiabatic ? "adiabatic" : "instantaneous"},
      {"solver.tolerance", evolution.tolerance},
      {"solver.bridges", evolution.bridges},
      {"solver.simd", std::string(evolution.simd ? to_string(*evolution.simd) : "auto")},
      {"output.mode_functions", settings.output.mode_functions},
      {"output.history", settings.output.history},
      {"output.history_points", static_cast<double>(settings.output.history_points)}};
  for (const auto& [name, value] : settings.parameters) {
    values[std::string(parameter_prefix) + name] = value;
  }
  add_values(settings.background, values);
  std::visit([&](const auto& modes) { add_values(modes, values); }, settings.modes);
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
  const bool adiabatic = text_at(values, "vacuum.kind") == "adiabatic";
  RunSettings settings{
      .potential = text_at(values, "model.potential"),
      .parameters = parameters_in(values),
      .background = background_from(values),
      .evolution = {.vacuum = adiabatic ? Vacuum::adiabatic : Vacuum::instantaneous,
                    .tolerance = real_at(values, "solver.tolerance"),
                    .bridges = std::get<bool>(values.at("solver.bridges")),
                    .simd = simd_target_named(text_at(values, "solver.simd"))},
      .modes = modes_from(values),
      .output = {.mode_functions = std::get<bool>(values.at("output.mode_functions")),
                 .history = std::get<Wavevectors>(values.at("output.history")),
                 .history_points = integer_at(values, "output.history_points")}};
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
