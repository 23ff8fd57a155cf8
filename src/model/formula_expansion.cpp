#include "model/formula_expansion.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/double_word.hpp"
#include "model/series_functions.hpp"
#include "model/switches.hpp"

namespace kasner::model_detail {
namespace {

/// A sum that is this much smaller than its parts has lost the spare digits of a long double.
constexpr long double harmless_cancellation = 1e3;

struct Node {
  Scaled value;
  long double size = 0;  ///< of the parts of its first term, which sets its rounding error
  int side = 0;          ///< of abs, step, min and max: the sign of the switch on this branch
  bool matters = false;  ///< it is not multiplied by zero on this branch
};

bool is_switch(Operation operation) { return operation >= Operation::abs; }

DoubleWord constant_of(const Instruction& step) {
  return DoubleWord::exact_sum(step.value, step.remainder);
}

/// exp, tanh and their kin do all that they do while the argument is of order one.
long double distance_to_transition(const Terms& argument) {
  return distance_to(std::max(std::abs(argument[0]), 2.0L), argument, 1, argument.size() - 1) / 2;
}

/// Divisions, roots and logarithms act near the zeros, real or complex, of their argument. The
/// first terms of its logarithm are passed over, since an exponential has no zero.
long double distance_to_zero(const Scaled& argument) {
  if (used_terms(argument.factor) <= 1) return unbounded;
  const Terms head = Terms::generate(7, [&](int n) { return argument.factor[n]; });
  return distance_to(1, integral(derivative(head) / head), 3, 6) / 2;
}

class Expander {
 public:
  Expander(const Formula& formula, long double phi, int direction) : formula_(formula), phi_(phi) {
    nodes_.reserve(formula.instructions.size());
    for (const Instruction& step : formula.instructions)
      nodes_.push_back(evaluate(step, direction));
  }

  PotentialExpansion expansion() {
    PotentialExpansion result{nodes_.back().value.value(), unbounded};
    nodes_.back().matters = true;
    std::vector<std::size_t> switches;
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      if (!nodes_[i].matters) continue;
      const Instruction& step = formula_.instructions[i];
      mark_arguments(step);
      result.clear_distance = std::min(result.clear_distance, clear_distance_of(step));
      if (is_switch(step.operation)) switches.push_back(i);
    }
    for (const std::size_t i : switches) {
      switch_of(formula_.instructions[i]).limit(nodes_[i].side, result);
    }
    if (cancels_) refine(result.terms);
    return result;
  }

 private:
  Node evaluate(const Instruction& step, int direction) {
    if (step.operation == Operation::constant) {
      return {{{potential_terms, constant_of(step).high}}, std::abs(step.value)};
    }
    if (step.operation == Operation::field)
      return {{phi_ + integral(Terms(potential_terms, 1))}, std::abs(phi_)};
    const Node& a = nodes_.at(step.left);
    const Node& b = step.right < 0 ? a : nodes_.at(step.right);
    if (is_switch(step.operation)) {
      const int side = switch_of(step).side(direction);
      if (step.operation == Operation::step)
        return {{{potential_terms, side > 0 ? 1.0L : 0.0L}}, 1, side};
      if (step.operation == Operation::abs)
        return {side > 0 ? a.value : unary(Operation::negate, a.value), a.size, side};
      const Node& chosen = (side > 0) == (step.operation == Operation::max) ? a : b;
      return {chosen.value, chosen.size, side};
    }
    Node node{step.right < 0 ? unary(step.operation, a.value)
                             : binary(step.operation, a.value, b.value)};
    node.size = node.value.has_exponent() ? 0 : std::abs(node.value.factor[0]);
    if (step.operation == Operation::multiply) node.size = std::max(node.size, a.size * b.size);
    if (step.operation == Operation::add || step.operation == Operation::subtract) {
      node.size = a.size + b.size;
      for (int n = 0; n < 2; ++n) {
        cancels_ = cancels_ || std::abs(a.value.factor[n]) >
                                   harmless_cancellation * std::abs(node.value.factor[n]);
      }
    }
    return node;
  }

  [[nodiscard]] Switch switch_of(const Instruction& step) const {
    const Node& a = nodes_[step.left];
    if (step.right < 0) return {a.value.value(), phi_, a.size};
    const Node& b = nodes_[step.right];
    return {a.value.value() - b.value.value(), phi_, a.size + b.size};
  }

  /// A piece that a step function has switched off may have poles of its own.
  void mark_arguments(const Instruction& step) {
    const auto is_zero = [&](int i) { return used_terms(nodes_[i].value.factor) == 0; };
    const bool scales =
        step.operation == Operation::multiply || step.operation == Operation::divide;
    const bool left_off = step.operation == Operation::multiply && is_zero(step.right);
    const bool right_off = scales && !left_off && is_zero(step.left);
    if (step.left >= 0 && !left_off) nodes_[step.left].matters = true;
    if (step.right >= 0 && !right_off) nodes_[step.right].matters = true;
  }

  [[nodiscard]] long double clear_distance_of(const Instruction& step) const {
    switch (step.operation) {
      case Operation::exp:
      case Operation::sinh:
      case Operation::cosh:
      case Operation::tanh:
      case Operation::atan:
      case Operation::asinh:
      case Operation::erf: return distance_to_transition(nodes_[step.left].value.value());
      case Operation::log:
      case Operation::sqrt: return distance_to_zero(nodes_[step.left].value);
      case Operation::divide:
        return nodes_[step.right].matters ? distance_to_zero(nodes_[step.right].value) : unbounded;
      case Operation::power: {
        const Scaled& base = nodes_[step.left].value;
        const Terms exponent = nodes_[step.right].value.value();
        if (is_whole(exponent)) return exponent[0] < 0 ? distance_to_zero(base) : unbounded;
        return std::min(distance_to_zero(base),
                        distance_to_transition(product(exponent, logarithm(base))));
      }
      default: return unbounded;
    }
  }

  /// Near a tuned inflection point V' is what is left of much larger parts. This works V and V' out
  /// again with twice the digits; the higher terms only enter times the small step of the field.
  void refine(Terms& terms) const {
    std::vector<std::array<DoubleWord, 2>> precise;
    for (const Instruction& step : formula_.instructions) {
      const Node& node = nodes_[precise.size()];
      if (step.operation == Operation::constant) {
        precise.push_back({constant_of(step), {}});
      } else if (step.left < 0 || !node.matters || !is_algebraic(step, formula_) ||
                 step.operation == Operation::step) {
        const Terms plain = node.matters ? node.value.value() : Terms(2, 0);
        precise.push_back({{{plain[0]}, {plain[1]}}});
      } else {
        precise.push_back(with_slope(step.operation, node.side, precise[step.left],
                                     precise[step.right < 0 ? step.left : step.right]));
      }
    }
    const auto& [value, slope] = precise.back();
    if (!std::isfinite(value.high) || !std::isfinite(slope.high)) return;
    terms[0] = value.high;
    terms[1] = slope.high;
  }

  static std::array<DoubleWord, 2> with_slope(Operation operation, int side,
                                              const std::array<DoubleWord, 2>& a,
                                              const std::array<DoubleWord, 2>& b) {
    switch (operation) {
      case Operation::add: return {a[0] + b[0], a[1] + b[1]};
      case Operation::subtract: return {a[0] - b[0], a[1] - b[1]};
      case Operation::multiply: return {a[0] * b[0], a[0] * b[1] + a[1] * b[0]};
      case Operation::divide: return {a[0] / b[0], (a[1] - a[0] / b[0] * b[1]) / b[0]};
      case Operation::power: {
        const DoubleWord lower = whole_power(a[0], std::lround(b[0].high) - 1);
        return {lower * a[0], b[0] * lower * a[1]};
      }
      case Operation::min: return side > 0 ? b : a;
      case Operation::max: return side > 0 ? a : b;
      default: return side > 0 ? a : std::array{-a[0], -a[1]};  // abs, and negate with side 0
    }
  }

  const Formula& formula_;
  long double phi_;
  std::vector<Node> nodes_;
  bool cancels_ = false;
};

}  // namespace

bool is_algebraic(const Instruction& step, const Formula& formula) {
  if (step.operation != Operation::power) {
    return step.operation <= Operation::negate || is_switch(step.operation);
  }
  const Instruction& exponent = formula.instructions[step.right];
  return exponent.operation == Operation::constant && is_whole_exponent(constant_of(exponent).high);
}

PotentialExpansion expand_formula(const Formula& formula, long double phi, int direction) {
  return Expander(formula, phi, direction).expansion();
}

}  // namespace kasner::model_detail
