#include "algebra/symbols.hpp"

#include <array>
#include <string>

namespace kasner::symbolic {
namespace {

template <class Kind = GiNaC::symbol>
ex declare(Symbols& table, const std::string& name, const std::string& latex) {
  ex symbol = Kind(name, latex);
  table.position[symbol] = table.ordered.size();
  table.ordered.push_back(symbol);
  return symbol;
}

/// `latex` ends with the mark that places the index, `_` or `^`.
Expressions declare_numbered(Symbols& table, const std::string& name, const std::string& latex,
                             int count) {
  Expressions result;
  for (int n = 0; n < count; ++n) {
    result.push_back(declare(table, name + std::to_string(n), latex + std::to_string(n)));
  }
  return result;
}

GiNaC::matrix declare_symmetric(Symbols& table, const std::string& name, const std::string& latex) {
  const std::array<std::string, 3> axes = {"n", "1", "2"};
  GiNaC::matrix result(3, 3);
  for (unsigned i = 0; i < 3; ++i) {
    for (unsigned j = i; j < 3; ++j) {
      const std::string indices = axes[i] + axes[j];
      const std::string braced = "{" + indices + "}";
      result(i, j) = result(j, i) = declare(table, name + indices, latex + braced);
    }
  }
  return result;
}

void declare_background(Symbols& table) {
  table.kappa = declare<GiNaC::possymbol>(table, "kappa", "\\kappa");
  table.scale_factor = declare<GiNaC::possymbol>(table, "a", "a");
  table.wavenumber = declare<GiNaC::possymbol>(table, "k", "k");
  table.hubble = declare(table, "H", "H");
  table.transverse_expansion = declare(table, "D", "D");
  table.field = declare(table, "phi", "\\phi");
  table.velocity = declare(table, "phi_dot", "\\dot\\phi");
  table.potential = {declare(table, "V", "V"), declare(table, "V_phi", "V_{\\phi}"),
                     declare(table, "V_phiphi", "V_{\\phi\\phi}"),
                     declare(table, "V_phiphiphi", "V_{\\phi\\phi\\phi}"),
                     declare(table, "V_phiphiphiphi", "V_{\\phi\\phi\\phi\\phi}")};
  table.shear = {0, 0};
  for (const std::string n : {"2", "3", "4", "5", "6"}) {
    table.shear.push_back(declare(table, "sigma" + n, "\\sigma_{(" + n + ")}"));
  }
  table.shear_matrix = declare_symmetric(table, "sigma_", "\\sigma_");
  table.shear_matrix(0, 0) = -table.shear_matrix(1, 1) - table.shear_matrix(2, 2);
  table.background_count = table.ordered.size();
}

void declare_perturbations(Symbols& table) {
  table.matter = {{declare(table, "delta_phi", "\\delta\\phi")},
                  {declare(table, "delta_p_phi", "\\delta p_{\\phi}")}};
  table.metric = declare_symmetric(table, "delta_h_", "\\delta h_");
  table.metric_momentum = declare_symmetric(table, "delta_pi_", "\\delta\\pi^");
  table.modes = {declare_numbered(table, "gamma", "\\gamma_", 7),
                 declare_numbered(table, "pi", "\\pi_", 7)};
  table.adapted = {declare_numbered(table, "Gamma", "\\Gamma_", 7),
                   declare_numbered(table, "Pi", "\\Pi_", 7)};
  table.physical = table.adapted.pairs(0, 3);
  table.gauge = table.adapted.pairs(3, 7);
  table.chosen = {declare_numbered(table, "Q", "Q_", 3), declare_numbered(table, "P", "P_", 3)};
}

}  // namespace

Expressions PhaseSpace::variables() const {
  Expressions result = fields;
  result.insert(result.end(), momenta.begin(), momenta.end());
  return result;
}

PhaseSpace PhaseSpace::pairs(int first, int last) const {
  return {Expressions(fields.begin() + first, fields.begin() + last),
          Expressions(momenta.begin() + first, momenta.begin() + last)};
}

const Symbols& symbols() {
  static const Symbols table = [] {
    Symbols result;
    declare_background(result);
    declare_perturbations(result);
    return result;
  }();
  return table;
}

bool is_background(const ex& symbol) {
  const auto found = symbols().position.find(symbol);
  return found != symbols().position.end() && found->second < symbols().background_count;
}

}  // namespace kasner::symbolic
