#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kasner/observables/headline.hpp"

namespace kasner {
namespace {

struct CaveatText {
  Caveat caveat;
  const char* code;
  const char* text;
};

constexpr std::array<CaveatText, 6> caveat_texts = {{
    {Caveat::unsolved, "unsolved", "no results, since the modes around this k could not be solved"},
    {Caveat::no_curvature, "no_curvature",
     "no scalar results, since phi_dot = 0 at the end leaves R undefined"},
    {Caveat::ambiguous_vacuum, "ambiguous_vacuum",
     "the vacuum is ambiguous around this k, which the errors include"},
    {Caveat::rough_in_k, "rough_in_k",
     "the spectra bend or oscillate near this k, so tilts and running may be far off: plot them"},
    {Caveat::rough_in_direction, "rough_in_direction",
     "the spectra vary sharply with direction, so these errors may be too small: rely on a "
     "sphere's multipoles rather than on these averages"},
    {Caveat::near_horizon, "near_horizon",
     "this k is not far outside the horizon at the end, so it still evolves"},
}};

int decimal_exponent(double x) { return static_cast<int>(std::floor(std::log10(x))); }

/// The error rounded up to one digit, and the value to the same place.
std::string with_error(const Estimate& estimate) {
  if (!std::isnormal(estimate.error) || !std::isfinite(estimate.value)) {
    return fmt::format("{:.3g}", estimate.value);
  }
  const double unit = std::pow(10.0, decimal_exponent(estimate.error));
  const double error = std::ceil(estimate.error / unit) * unit;
  const int last = decimal_exponent(1.01 * error);
  const int first = std::max(last, decimal_exponent(std::max(std::abs(estimate.value), error)));
  const bool rounds_to_zero = std::abs(estimate.value) <= std::pow(10.0, last) / 2;
  const double value = rounds_to_zero ? 0 : estimate.value;  // never -0
  if (first >= -4 && last <= 0) {
    return fmt::format("{0:.{2}f} +- {1:.{2}f}", value, error, -last);
  }
  const double scale = std::pow(10.0, first);
  return fmt::format("({0:.{2}f} +- {1:.{2}f})e{3}", value / scale, error / scale, first - last,
                     first);
}

std::string quadrupole_text(const Headline& headline) {
  const Estimate& g = headline.quadrupole;
  if (g.error == 0) return "none, without shear";
  if (headline.quadrupole_axis < 0) {
    return fmt::format("none at this k, |g| < {:.1e}", std::abs(g.value) + g.error);
  }
  return fmt::format("g = {} along {}", with_error(g), "xyz"[headline.quadrupole_axis]);
}

}  // namespace

std::vector<Warning> coded_warnings(const Headline& headline) {
  std::vector<Warning> warnings;
  for (const auto& [caveat, code, text] : caveat_texts) {
    if (headline.has(caveat)) warnings.push_back({code, text, {{"k", headline.k}}});
  }
  return warnings;
}

std::vector<std::string> describe(const Headline& headline) {
  std::vector<std::string> lines = {
      headline.at_pivot
          ? fmt::format("At the pivot, k = {:g} / Mpc, averaged over directions:", headline.k)
          : fmt::format("At k = {:.4g}, the middle of the range, averaged over directions:",
                        headline.k)};
  for (const HeadlineQuantity& quantity : headline_quantities) {
    const Estimate& estimate = headline.*quantity.member;
    const bool insignificant = quantity.member == &Headline::g_star && headline.quadrupole_axis < 0;
    if (std::isnan(estimate.value) || insignificant) continue;
    lines.push_back(fmt::format("  {:<11} {}", quantity.name,
                                quantity.member == &Headline::quadrupole ? quadrupole_text(headline)
                                                                         : with_error(estimate)));
  }
  for (const Warning& caveat : coded_warnings(headline)) lines.push_back("  note: " + caveat.text);
  return lines;
}

}  // namespace kasner
