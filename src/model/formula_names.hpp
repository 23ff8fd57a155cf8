// The names in a formula that stand for numbers: parameters and constants.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kasner/model/formula.hpp"
#include "model/formula_builder.hpp"

namespace kasner {

bool names_euler(const std::string& name);
bool names_pow(const std::string& name);

/// The spelling that tokens have, so that "λ" and "lambda" are one name. None for a bad name.
std::optional<std::string> name_in_formula(std::string_view text);

struct FormulaNames {
  struct Parameter {
    std::string given_name;
    std::optional<std::string> formula{};  ///< until it has been worked out
    std::optional<Operand> value{};        ///< none: like the field, it takes no part in folding
    bool used = false;
  };

  /// Throws InputError for a parameter with a bad name or value.
  explicit FormulaNames(const Definitions& definitions);

  /// pi, e, M_pl or GeV.
  [[nodiscard]] std::optional<Operand> constant(const std::string& name) const;
  /// What to do about an unknown name, which may be followed by a bracket.
  [[nodiscard]] std::string remedy_for(const std::string& name, bool is_called) const;

  std::map<std::string, Parameter> parameters;  ///< by name_in_formula
  std::vector<std::string> in_progress;  ///< the parameters whose formulas are being worked out
  long double planck_mass;
};

}  // namespace kasner
