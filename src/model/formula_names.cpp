#include "model/formula_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numbers>

#include "kasner/support/errors.hpp"
#include "model/formula_tokens.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

bool names_pi(const std::string& name) { return is_among(name, "pi Pi PI"); }

}  // namespace

bool names_euler(const std::string& name) { return is_among(name, "e E"); }
bool names_pow(const std::string& name) { return is_among(lower_case(name), "pow power"); }

std::optional<std::string> name_in_formula(std::string_view text) {
  try {
    const std::vector<Token> tokens = tokenize_formula(from_utf8(text));
    if (tokens.size() == 2 && tokens[0].kind == Token::Kind::name) return tokens[0].text;
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

FormulaNames::FormulaNames(const Definitions& definitions) : planck_mass(definitions.planck_mass) {
  const auto refusal = [](const std::string& given, const std::string& reason) {
    return InputError(fmt::format("the parameter \"{}\" {}", excerpt(given), reason),
                      "model.parameters");
  };
  const auto add = [&](const std::string& given) -> Parameter& {
    const std::optional<std::string> name = name_in_formula(given);
    if (!name) throw refusal(given, "needs a name made of letters, then digits or _, such as V_0");
    const auto function = function_named(*name);
    if (*name == "phi" || names_pi(*name) || names_pow(*name) ||
        (function && !function->yields())) {
      throw refusal(given, "has a name that means something else in a formula; rename it");
    }
    const auto [place, is_new] = parameters.emplace(*name, Parameter{given});
    if (is_new) return place->second;
    throw refusal(given, fmt::format("is the same as \"{}\"; keep one", place->second.given_name));
  };
  for (const auto& [name, number] : definitions.numbers) {
    if (!std::isfinite(number)) throw refusal(name, "must be a finite number");
    add(name).value = typed_constant(number);
  }
  for (const auto& [name, formula] : definitions.formulas) add(name).formula = formula;
}

std::optional<Operand> FormulaNames::constant(const std::string& name) const {
  if (names_pi(name)) return rounded_constant(std::numbers::pi_v<long double>);
  if (names_euler(name)) return rounded_constant(std::numbers::e_v<long double>);
  if (is_among(name, "M_pl M_Pl M_PL M_p M_P Mpl MPl")) return rounded_constant(planck_mass);
  if (name == "GeV") return rounded_constant(planck_mass / planck_mass_in_gev);
  return std::nullopt;
}

std::string FormulaNames::remedy_for(const std::string& name, bool is_called) const {
  if (is_among(name, "m_pl m_Pl m_p m_P mpl")) {
    return "M_pl is the reduced Planck mass; for the other, add the parameter " + name +
           " = \"sqrt(8 pi) M_pl\"";
  }
  if (is_called && is_among(lower_case(name), "where piecewise if theta")) {
    return "join pieces with step(x), which is 1 for x > 0 and else 0, or with min and max";
  }
  std::vector<std::string> values{"phi"};
  for (const auto& parameter : parameters) values.push_back(parameter.first);
  values.insert(values.end(), {"pi", "M_pl", "GeV"});
  std::optional<std::string> closest;
  if (is_called) closest = closest_word(name, function_names());
  if (!closest) closest = closest_word(name, values);
  if (closest)
    return fmt::format("did you mean \"{}\"? If not, add it to model.parameters", *closest);
  std::string remedy = "the field is phi, and other names need a value in model.parameters";
  if (is_called) remedy += fmt::format(". Functions: {}", fmt::join(function_names(), ", "));
  return remedy;
}

}  // namespace kasner
