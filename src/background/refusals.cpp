#include "refusals.hpp"

#include <fmt/format.h>

#include "field.hpp"
#include "initial_state.hpp"
#include "rounding.hpp"
#include "slow_roll.hpp"

namespace kasner::background_detail {
namespace {

/// What a suggested start leaves: enough for the CMB, with a margin.
constexpr double suggested_efolds = 70;

/// The order of the first derivative of V that does not vanish within the last digit of phi, or 0.
int leading_order(const PotentialExpansion::Terms& v, Wide phi) {
  const Wide digit = 4 * std::numeric_limits<double>::epsilon() * std::abs(phi);
  for (int n = 1; n + 2 < v.size(); ++n) {
    if (std::abs(v[n]) > digit * (std::abs(v[n + 1]) + digit * std::abs(v[n + 2]))) return n;
  }
  return 0;
}

/// Each method gives the text that follows "inflation never stops", if it knows the cause.
class Diagnosis {
 public:
  Diagnosis(const Potential& potential, const BackgroundSettings& settings,
            const Dynamics& dynamics, const Stage& stage, bool is_caught)
      : potential_(potential),
        settings_(settings),
        kappa_(dynamics.kappa),
        start_(dynamics.start.phi),
        stage_(stage),
        is_caught_(is_caught),
        first_(expand_ahead(potential, stage.first.phi, 0).terms),
        roll_(roll_down(potential, kappa_, stage.last.phi, settings.end_phi)) {}

  [[nodiscard]] std::string text() const {
    for (const auto cause : {&Diagnosis::wrong_units, &Diagnosis::past_the_end, &Diagnosis::flat,
                             &Diagnosis::maximum, &Diagnosis::minimum, &Diagnosis::high_start}) {
      if (const auto found = (this->*cause)()) return *found;
    }
    return fmt::format(
        " within the limit of {} e-folds, when phi is {:.6g}, and V shows no end to it; say where "
        "the run should end, with {}end.phi or end.efolds",
        max_efolds, static_cast<double>(stage_.last.phi), settings_.end_phi ? "another " : "");
  }

  [[nodiscard]] bool is_stuck() const {
    const auto v = expand_ahead(potential_, stage_.last.phi, 0).terms;
    const bool has_settled =
        stage_.last.velocity == 0 || (v[2] > 0 && std::abs(v[1]) < 1e-9L * v[2]);
    return roll_.end == Roll::End::stalled || is_caught_ || has_settled;
  }

 private:
  using Text = std::optional<std::string>;

  [[nodiscard]] Text wrong_units() const {
    if (!above_planck_density(first_[0], kappa_) && std::abs(start_) < 1e9L) return std::nullopt;
    return fmt::format(
        ": with phi = {:.3g} and V = {:.3g} the start is beyond the Planck scale, so the input is "
        "probably in "
        "GeV; kasner works in Planck units: divide phi by {:.4g}, and write a mass as "
        "\"1.5e13 * GeV\"",
        static_cast<double>(start_), static_cast<double>(first_[0]),
        static_cast<double>(planck_mass_in_gev * std::sqrt(kappa_)));
  }

  [[nodiscard]] Text past_the_end() const {
    const auto end = settings_.end_phi;
    const Wide travel = stage_.last.phi - start_;
    if (!end || travel == 0 || travel * (*end - start_) > 0) return std::nullopt;
    return fmt::format(
        ": the field rolls away from end.phi, from {:.6g} to {:.6g}; start uphill of it",
        static_cast<double>(start_), static_cast<double>(stage_.last.phi));
  }

  [[nodiscard]] Text flat() const {
    const Wide last = stage_.last.phi;
    if (leading_order(expand_ahead(potential_, last, 0).terms, last) == 0) {
      return fmt::format(": V is constant about phi = {:.6g}; set end.efolds",
                         static_cast<double>(last));
    }
    for (const Wide phi : {roll_.flattest, last}) {
      if (!is_flat_to_rounding(potential_, phi)) continue;
      return fmt::format(
          ": at phi = {:.12g} the slope of V is lost in the rounding of its constants, which "
          "decides whether the field gets past; start further beyond that point, or write V about "
          "it so that its terms do not cancel",
          static_cast<double>(phi));
    }
    return std::nullopt;
  }

  [[nodiscard]] Text maximum() const {
    const auto& v = first_;
    const int order = leading_order(v, stage_.first.phi);
    const bool is_on_top = order > 1 && (order % 2 == 1 || v[order] < 0);
    const bool is_near_top = v[2] < 0 && std::abs(v[1] * v[3]) < 1e-4L * v[2] * v[2] &&
                             v[1] * v[1] < -1e-6L * v[0] * v[2];
    if (!is_on_top && !is_near_top) return std::nullopt;
    // A little way down: V has fallen by about a millionth.
    const int power = is_on_top ? order : 2;
    const Wide offset = std::pow(1e-6L * std::abs(v[0] / v[power]), 1.0L / power);
    const Wide aside = stage_.first.phi + (v[order] > 0 ? -offset : offset);
    return fmt::format(": the field is at rest on {} of V, or too near to it; move {} off it{}",
                       order > 1 && order % 2 == 1 ? "a flat inflection point" : "a maximum",
                       start_key(settings_),
                       suggestion(roll_down(potential_, kappa_, aside, settings_.end_phi)));
  }

  [[nodiscard]] Text minimum() const {
    if (!is_stuck()) return std::nullopt;
    const Wide bottom = roll_.end == Roll::End::stalled ? roll_.phi : stage_.last.phi;
    if (const auto beyond = beyond_barrier(potential_, start_, bottom)) {
      return fmt::format(
          ": the field is stuck in a dip of V, a local minimum near phi = {:.6g}; make the dip "
          "shallower, start beyond its barrier, which ends near phi = {:.6g}, or end the run "
          "there with end.efolds",
          static_cast<double>(bottom), static_cast<double>(*beyond));
    }
    return fmt::format(
        ": the field is stuck in a minimum with V > 0, near phi = {:.6g}; say where the run should "
        "end, with end.efolds or an end.phi on the way there, or take that vacuum energy off V",
        static_cast<double>(bottom));
  }

  [[nodiscard]] Text high_start() const {
    if (roll_.end != Roll::End::arrived) return std::nullopt;
    return fmt::format(
        " within the limit of {} e-folds: the start is so far up the potential that it would last "
        "about {:.3g} or more; start lower{}{}",
        max_efolds, stage_.last.efolds + roll_.efolds, suggestion(roll_),
        settings_.bounce ? "" : ", or give a pivot and initial.efolds_before_pivot");
  }

  [[nodiscard]] std::string suggestion(const Roll& roll) const {
    if (roll.end != Roll::End::arrived) return "";
    const Wide phi = roll_by(potential_, kappa_, roll.phi, -suggested_efolds);
    // Four digits of its distance from the top, which may be far less than phi itself.
    const Wide moved = phi - stage_.first.phi;
    const int digits =
        static_cast<int>(std::clamp(4 + std::log10(std::abs(phi / moved)), 4.0L, 17.0L));
    return fmt::format(" (try phi = {:.{}g})", static_cast<double>(start_ + moved), digits);
  }

  const Potential& potential_;
  const BackgroundSettings& settings_;
  Wide kappa_;
  Wide start_;
  const Stage& stage_;
  bool is_caught_;
  PotentialExpansion::Terms first_;  ///< V where the stage begins
  Roll roll_;                        ///< from where it was given up
};

}  // namespace

void refuse_endless(const Potential& potential, const BackgroundSettings& settings,
                    const Dynamics& dynamics, const Stage& stage, bool is_caught) {
  const Diagnosis diagnosis(potential, settings, dynamics, stage, is_caught);
  throw EndlessInflation("inflation never stops" + diagnosis.text(), start_key(settings), stage,
                         diagnosis.is_stuck());
}

std::optional<Wide> beyond_barrier(const Potential& potential, Wide origin, Wide phi) {
  const Wide bottom = potential.expand(phi).terms[0];
  const Wide scale = std::max(std::abs(phi - origin), std::abs(phi));
  const Wide direction = origin == phi ? -phi : phi - origin;
  try {
    for (Wide share = 1e-6L; share < 3; share *= 1.05L) {
      const Wide there = phi + std::copysign(share * scale, direction);
      const auto v = potential.expand(there).terms;
      // The field may be a little off the bottom, but only beyond a barrier is V concave.
      if (v[0] < bottom * (1 - 1e-15L) && v[2] < 0) return there;
    }
  } catch (const InputError&) {
    // The end of a table.
  }
  return std::nullopt;
}

}  // namespace kasner::background_detail
