// Reading and printing expressions, and the messages for what cannot be answered.
#include "algebra/polynomial.hpp"
#include "support/refusal.hpp"
#include "symbolic/theories.hpp"

namespace kasner::symbolic {
namespace {

using testing::refuses;

TEST(Text, OperatorsBindAsInMathematics) {
  const ex& a = symbols().scale_factor;
  const ex& k = symbols().wavenumber;
  const std::vector<std::pair<std::string, ex>> cases = {{"-a^2", -a * a},
                                                         {"a^-1*k", k / a},
                                                         {"a*-k + 1", 1 - a * k},
                                                         {"2^3^2", 512},
                                                         {"a/k/2", a / k / 2},
                                                         {"a - k - 1", a - k - 1},
                                                         {"a**2", a * a},
                                                         {"0.1 + .2", ex(3) / 10},
                                                         {"2.5E-2", ex(1) / 40},
                                                         {"010e+1", 100},
                                                         {"sqrt(4*a^2)^3", 8 * a * a * a},
                                                         {"a^(3/2)*sqrt(a)", a * a},
                                                         {" +(\ta\n)", a}};
  for (const auto& [text, value] : cases) EXPECT_TRUE(identical(typed(text), value)) << text;
}

TEST(Text, WhatIsPrintedReadsBackTheSame) {
  const Theory& theory = bianchi();
  Expressions values = {theory.hamiltonian, 0, -1,
                        typed("-gamma0/(H + sqrt(2)*k)^2/(1 + a) + 1/(a - k) - pi1*pi2/3")};
  for (const auto& entry : theory.transformation.to_modes) values.push_back(entry.second);
  for (const ex& value : values) {
    Report report;
    report.equation({"x", "x"}, theory.modes.background.shortest(value));
    EXPECT_TRUE(identical(typed(report.render(Format::text).substr(3)), value));
  }
}

TEST(Text, BadExpressionsAreExplained) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "expected a number, a name or a bracket"},
      {"a + * k", "\n  a + * k\n      ^"},
      {"2 a", "a product needs its *"},
      {"(a + k", "closing bracket"},
      {"a + k)", "never opened"},
      {"gamma7", "unknown name 'gamma7'"},
      {"a \u2212 k", "in ASCII"},
      {"1e", "the exponent needs digits"},
      {".", "a number needs digits"},
      {"sqrt[2]", "round brackets"},
      {"sqrt(-1)", "a square root takes"},
      {"sqrt(H^2)", "a square root takes"},
      {"sqrt(a + k)", "a square root takes"},
      {"sqrt(2^89 - 1)", "a square root takes"},
      {"a^k", "whole or half number"},
      {"a^(1/3)", "whole or half number"},
      {"1e99999999999", "at most 100"},
      {"1/(2*H - sqrt(2/3)*sigma2 - D)", "zero on the background"},
      {"0^-1", "zero on the background"},
      {"1/gamma0", "divides by a perturbation"},
      {"gamma0^3", "more than two perturbations"},
      {"((9^99)^99)^99", "too large"},
      {"(a^99)^99", "too large"},
      {"(a + k + H + D + phi + phi_dot + V_phi + sigma3)^99", "too large"},
      {std::string(5000, '('), "nested more than 100 deep"},
      {std::string(5000, '-'), "nested more than 100 deep"},
      {std::string(10001, '1'), "longer than 10000"}};
  for (const auto& entry : cases) EXPECT_TRUE(refuses([&] { typed(entry.first); }, entry.second));
}

TEST(Text, BadGaugesAreExplained) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"synchronous", "give flat, comoving, or four conditions"},
      {"gamma1, gamma2, gamma3", "give flat, comoving, or four conditions"},
      {"gamma1, gamma2, gamma3, 2*gamma3", "use up 3 of the 4 freedoms"},
      {"gamma0, gamma1, gamma2, gamma3", "displacement along e2"},
      {"Gamma0, gamma2, gamma3, gamma4", "do not fix the gauge"},
      {"gamma5, gamma2, gamma3, gamma4", "displacement in time"},
      {"gamma1 = 1, gamma2, gamma3, gamma4", "not linear"},
      {"gamma1^2, gamma2, gamma3, gamma4", "not linear"},
      {"gamma1 = gamma2 = 0, gamma2, gamma3, gamma4", "more than one ="}};
  for (const auto& entry : cases) {
    EXPECT_TRUE(refuses([&] { gauge_report(flrw(), entry.first); }, entry.second));
    EXPECT_TRUE(refuses([&] { map_report(flrw(), entry.first, "flat"); }, entry.second));
    EXPECT_TRUE(refuses([&] { map_report(flrw(), "flat", entry.first); }, entry.second));
  }
}

TEST(Text, BadFieldsAreExplained) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"gamma5", "Q2 is not gauge invariant"},
      {"Pi0", "Q0 and Q2 do not commute"},
      {"a*Gamma0 - Gamma1", "not independent"},
      {"C_scalar", "not independent"},
      {"Gamma2^2", "not linear"}};
  for (const auto& entry : cases) {
    EXPECT_TRUE(refuses(
        [&] {
          fields_report(bianchi(), {"Gamma0", "Gamma1", entry.first});
        },
        entry.second));
  }
}

}  // namespace
}  // namespace kasner::symbolic
