#include "commands/verify.hpp"

#include "algebra/fraction.hpp"
#include "algebra/linear_system.hpp"
#include "algebra/polynomial.hpp"
#include "derivation/step3_brackets.hpp"
#include "text/parser.hpp"

namespace kasner::symbolic {
namespace {

/// value - the paper's `formula`, on the background constraint.
ex against(const Theory& theory, const ex& value, const std::string& formula) {
  const BackgroundFunctions& background = theory.modes.background;
  return background.reduce(value - parse(formula, standard_names(), background));
}

/// The scalar constraint for a diagonal metric, less the paper's formula for it.
ex diagonal_constraint_difference() {
  const Symbols& s = symbols();
  AdmFields fields;
  fields.field = s.field;
  fields.field_momentum = GiNaC::symbol();
  fields.potential = s.potential[0];
  ex volume = 1;
  Expressions p;  // a_i pi_a_i
  for (unsigned i = 0; i < 3; ++i) {
    const GiNaC::possymbol scale_factor;
    const GiNaC::symbol momentum;
    fields.metric(i, i) = pow(scale_factor, 2);
    fields.metric_momentum(i, i) = momentum / (2 * scale_factor);
    volume *= scale_factor;
    p.push_back(scale_factor * momentum);
  }
  const ex printed = (s.kappa * (dot(p, p) / 2 - p[0] * p[1] - p[1] * p[2] - p[2] * p[0]) +
                      pow(fields.field_momentum, 2) + 2 * pow(volume, 2) * s.potential[0]) /
                     (2 * volume);
  return simplify(scalar_constraint(fields) - printed);
}

Identities background_identities(const Theory& theory) {
  const Symbols& s = symbols();
  const BackgroundFunctions& background = theory.modes.background;
  const std::string shear_squared = "(sigma2^2 + sigma3^2 + sigma4^2 + sigma5^2 + sigma6^2)";
  Identity decay{"the shear is H_i - H and decays as 1/a^3", {}};
  for (unsigned i = 0; i < 3; ++i) {
    for (unsigned j = 0; j < 3; ++j) {
      const ex& shear = s.shear_matrix(i, j);
      decay.differences.push_back(
          simplify(theory.equations.expansion(i, j) - shear - (i == j ? s.hubble : 0)));
      decay.differences.push_back(
          simplify(theory.equations.shear_rate(i, j) + 3 * s.hubble * shear));
    }
  }
  const ex acceleration = background.rate(background.rate(s.scale_factor)) / s.scale_factor;
  return {{"the scalar constraint at order 0 is the paper's", {diagonal_constraint_difference()}},
          {"the vector constraints vanish at order 0", theory.expansion.vector[0]},
          {"the Friedmann equation",
           {against(theory, pow(s.hubble, 2), "kappa*rho/3 + " + shear_squared + "/6")}},
          {"the acceleration equation",
           {against(theory, acceleration,
                    "-kappa/6*(rho + 3*(phi_dot^2/2 - V)) - " + shear_squared + "/3")}},
          {"the Klein-Gordon equation",
           {against(theory, background.rate(s.field), "phi_dot"),
            against(theory, background.rate(s.velocity), "-3*H*phi_dot - V_phi")}},
          decay,
          {"evolution preserves the background constraint",
           {background.rate(theory.modes.background_constraint)}}};
}

Identities basis_identities(const Theory& theory) {
  const std::vector<GiNaC::matrix>& basis = theory.modes.basis;
  Identity orthonormal{"A1..A6 are orthonormal, so gamma and pi are canonical", {}};
  for (int m = 1; m <= 6; ++m) {
    for (int n = 1; n <= 6; ++n) {
      orthonormal.differences.push_back(contract(basis[m], basis[n]) - (m == n ? 1 : 0));
    }
  }
  return {orthonormal};
}

Identities bracket_identities(const Theory& theory) {
  const Symbols& s = symbols();
  const Modes& modes = theory.modes;
  Expressions algebra = constraint_algebra(modes);
  const ex first = algebra.front();
  algebra.erase(algebra.begin());
  const auto with_scalar = [&](int n) {
    return poisson_bracket(s.modes.fields[n], modes.constraints[0]);
  };
  return {{"{C_scalar, C_n} is -k/a times the background constraint",
           {simplify(first + s.wavenumber / s.scale_factor * modes.background_constraint)}},
          {"the other five brackets of the constraints vanish identically", algebra},
          {"the paper's bracket {gamma0, C_scalar}",
           {against(theory, with_scalar(0), "2*sqrt(kappa)*p_phi/a^3")}},
          {"the paper's bracket {gamma1, C_scalar}",
           {against(theory, with_scalar(1), "-kappa*pi_a/(sqrt(3)*a^2)")}}};
}

Identities transformation_identities(const Theory& theory) {
  const Symbols& s = symbols();
  const Substitution& to_modes = theory.transformation.to_modes;
  Identity constraints{"Pi3..Pi6 are the constraints", {}};
  const Expressions momenta = gauge_momenta(theory.modes);
  for (std::size_t i = 0; i < momenta.size(); ++i) {
    constraints.differences.push_back(simplify(to_modes.at(s.gauge.momenta[i]) - momenta[i]));
  }

  Identity canonical{"Gamma and Pi are canonical", {}};
  Identity inverse{"the transformation and its inverse agree", {}};
  const Expressions variables = s.adapted.variables();
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const ex& value = to_modes.at(variables[i]);
    inverse.differences.push_back(
        simplify(substitute(value, theory.transformation.to_adapted) - variables[i]));
    for (std::size_t j = 0; j < i; ++j) {
      canonical.differences.push_back(poisson_bracket(value, to_modes.at(variables[j])) -
                                      poisson_bracket(variables[i], variables[j], s.adapted));
    }
  }

  Identities result = {constraints, canonical, inverse};
  for (const ex& variable : s.physical.variables()) {
    result.push_back({GiNaC::ex_to<GiNaC::symbol>(variable).get_name() + " is gauge invariant",
                      gauge_variations(theory.modes, to_modes.at(variable))});
  }
  const auto field = [&](int mu, const std::string& start) {
    return against(theory, to_modes.at(s.physical.fields[mu]),
                   start + "*(sqrt(2)*gamma1 - gamma2)");
  };
  result.push_back({"Gamma0..Gamma2 are the paper's",
                    {field(0, "gamma0 + sqrt(kappa)*p_phi/(sqrt(1/6)*kappa*a*pi_a + a^3*sigma2)"),
                     field(1, "gamma5 + a^2*sigma5/(sqrt(1/6)*kappa*pi_a + a^2*sigma2)"),
                     field(2, "gamma6 + a^2*sigma6/(sqrt(1/6)*kappa*pi_a + a^2*sigma2)")}});
  return result;
}

Identities hamiltonian_identities(const Theory& theory) {
  const Symbols& s = symbols();
  const ex& a = s.scale_factor;
  Identity decoupled{"the pure gauge fields Gamma3..Gamma6 drop out of the Hamiltonian", {}};
  for (const ex& field : s.gauge.fields) {
    decoupled.differences.push_back(derivative(theory.hamiltonian, field));
  }
  Identity diagonal{"no Gamma-Pi cross terms remain", {}};
  ex printed = 0;
  for (int mu = 0; mu < 3; ++mu) {
    const ex& field = s.physical.fields[mu];
    printed += 4 * s.kappa / pow(a, 2) * pow(s.physical.momenta[mu], 2);
    for (int nu = 0; nu < 3; ++nu) {
      const ex stiffness = theory.potentials(mu, nu) + (mu == nu ? pow(s.wavenumber, 2) : 0);
      printed += pow(a, 2) / (4 * s.kappa) * stiffness * field * s.physical.fields[nu];
      diagonal.differences.push_back(
          derivative(derivative(theory.hamiltonian, field), s.physical.momenta[nu]));
    }
  }
  return {
      decoupled,
      diagonal,
      {"the Hamiltonian has the paper's form", {simplify(theory.hamiltonian - printed / (2 * a))}}};
}

}  // namespace

Identities all_identities(const Theory& theory, const Potentials& solver,
                          const Potentials& bounce) {
  const std::vector<std::pair<int, Identities>> steps = {
      {1, background_identities(theory)},
      {2, basis_identities(theory)},
      {3, bracket_identities(theory)},
      {4, transformation_identities(theory)},
      {5, hamiltonian_identities(theory)},
      {6, compare_frame(theory)},
      {6, compare_potentials(theory, solver, "the solver")},
      {6, compare_compact_form(theory)},
      {6, compare_appendix(theory)},
      {6, compare_potentials(theory, bounce, "the bounce")},
      {6, compare_off_constraint(theory, bounce, "the bounce")},
      {6, compare_isotropic_limit(theory)}};
  Identities result;
  for (const auto& [step, identities] : steps) {
    for (const auto& [name, differences] : identities) {
      result.push_back({"step " + std::to_string(step) + ": " + name, differences});
    }
  }
  return result;
}

int report_identities(const Identities& identities, std::ostream& out) {
  std::size_t failures = 0;
  for (const auto& [name, differences] : identities) {
    std::size_t terms = 0;
    for (const ex& difference : differences) terms += terms_of(difference).size();
    if (terms == 0) {
      out << "ok    " << name << '\n';
    } else {
      out << "FAIL  " << name << " (terms left over: " << terms << ")\n";
      ++failures;
    }
  }
  if (failures == 0) {
    out << "All " << identities.size() << " identities hold exactly.\n";
    return 0;
  }
  out << failures << " of " << identities.size() << " identities failed.\n";
  return 1;
}

}  // namespace kasner::symbolic
