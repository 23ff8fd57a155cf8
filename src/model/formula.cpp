#include "kasner/model/formula.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "kasner/support/errors.hpp"
#include "model/formula_builder.hpp"
#include "model/formula_syntax.hpp"
#include "model/formula_tokens.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

bool names_pi(const std::string& name) { return name == "pi" || name == "Pi" || name == "PI"; }
bool names_euler(const std::string& name) { return name == "e" || name == "E"; }
bool names_pow(const std::string& name) {
  return lower_case(name) == "pow" || lower_case(name) == "power";
}

struct ParameterUse {
  std::string given_name;
  std::optional<double> value;  ///< none: like the field, it takes no part in folding
  bool used = false;
};

/// By the spelling that tokens have, so that "λ" and "lambda" are one parameter.
using ParameterUses = std::map<std::string, ParameterUse>;

std::optional<std::string> as_single_name(const std::string& text) {
  try {
    const std::vector<Token> tokens = tokenize_formula(from_utf8(text));
    if (tokens.size() == 2 && tokens[0].kind == Token::Kind::name) return tokens[0].text;
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

ParameterUses checked_parameters(const Parameters& parameters) {
  ParameterUses uses;
  for (const auto& parameter : parameters) {
    const auto refusal = [&](const std::string& reason) {
      return InputError(fmt::format("the parameter \"{}\" {}", excerpt(parameter.first), reason),
                        "model.parameters");
    };
    const std::optional<std::string> name = as_single_name(parameter.first);
    if (!name) throw refusal("needs a name made of letters, then digits or _, such as V_0");
    if (*name == "phi" || names_pi(*name) || names_pow(*name) || function_named(*name)) {
      throw refusal("has a name that means something else in a formula; rename it");
    }
    if (!std::isfinite(parameter.second)) throw refusal("must be a finite number");
    if (!uses.emplace(*name, ParameterUse{parameter.first, parameter.second}).second) {
      throw refusal(fmt::format("is the same as \"{}\"; keep one", uses[*name].given_name));
    }
  }
  return uses;
}

/// Recursive descent over
///   sum     = product {("+" | "-") product}
///   product = signed {("*" | "/") signed | power}
///   signed  = ("+" | "-") signed | power
///   power   = atom ["^" signed | superscript]
///   atom    = number | name | function arguments | "(" sum ")"
class FormulaParser {
 public:
  FormulaParser(std::u32string_view text, ParameterUses parameters)
      : text_(text), tokens_(tokenize_formula(text)), parameters_(std::move(parameters)) {}

  Formula parse() {
    const Operand result = sum();
    if (!at(Kind::end)) unexpected();
    Formula formula{.instructions = builder_.finish(result), .unused_parameters = {}};
    for (const auto& [name, use] : parameters_) {
      if (!use.used) formula.unused_parameters.push_back(use.given_name);
    }
    return formula;
  }

 private:
  using Kind = Token::Kind;

  [[nodiscard]] const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(position_ + ahead, tokens_.size() - 1)];
  }
  [[nodiscard]] const Token& previous() const { return tokens_[position_ - 1]; }
  [[nodiscard]] bool at(Kind kind) const { return peek().kind == kind; }
  [[nodiscard]] bool at_factor() const { return at(Kind::name) || at(Kind::open); }
  [[nodiscard]] bool is_euler(const Token& token) const {
    return names_euler(token.text) && !parameters_.contains(token.text);
  }

  bool take(Kind kind) {
    if (!at(kind)) return false;
    ++position_;
    return true;
  }

  [[noreturn]] void fail(const Token& token, const std::string& reason) const {
    reject_formula(text_, token.begin, token.end, reason);
  }

  [[noreturn]] void unexpected() const {
    if (at(Kind::close)) fail(peek(), "this bracket was never opened");
    if (at(Kind::comma)) fail(peek(), "unexpected comma; write decimals with a point, as in 0.5");
    if (at(Kind::number)) fail(peek(), "an operator such as * or ^ is missing before this number");
    fail(peek(), "a second exponent needs brackets, as in (a^2)^3");
  }

  /// Refuses a constant that is not finite, and marks the tokens from `first` that gave it.
  [[nodiscard]] Operand finite(const Operand& operand, const Token& first) const {
    if (std::isfinite(operand.constant)) return operand;
    reject_formula(text_, first.begin, previous().end,
                   fmt::format("this is {}; check the numbers and parameters in it",
                               std::isnan(operand.constant) ? "not a real number" : "infinite"));
  }

  Operand sum() {
    const Token& first = peek();
    Operand result = product();
    while (take(Kind::plus) || take(Kind::minus)) {
      const auto operation = previous().kind == Kind::plus ? Operation::add : Operation::subtract;
      result = finite(builder_.apply(operation, result, product()), first);
    }
    return result;
  }

  Operand product() {
    const Token& first = peek();
    Operand result = signed_factor();
    bool divided = false;
    while (true) {
      if (at_factor()) {
        check_implicit_product(divided);
      } else if (take(Kind::times) || take(Kind::divide)) {
        divided = previous().kind == Kind::divide;
      } else {
        return result;
      }
      const Token& factor_start = peek();
      const Operand factor = signed_factor();
      if (divided && !factor.instruction && factor.constant == 0) {
        reject_formula(text_, factor_start.begin, previous().end, "this divisor is zero");
      }
      const auto operation = divided ? Operation::divide : Operation::multiply;
      result = finite(builder_.apply(operation, result, factor), first);
    }
  }

  void check_implicit_product(bool after_division) const {
    if (after_division) {
      fail(peek(), "a/b c is ambiguous: write a/b * c to multiply by this, or a/(b c) to divide");
    }
    if (previous().kind != Kind::number || !names_euler(peek().text)) return;
    // 2 e-3 and 2e^-3 are more often slips for 2e-3 than products with Euler's number.
    std::size_t exponent = 2;
    while (peek(exponent).kind == Kind::minus || peek(exponent).kind == Kind::plus) ++exponent;
    if (peek(1).kind != Kind::power || peek(exponent).kind == Kind::number) {
      fail(peek(), "write a power of ten as in 2e-3, or a product with e as in 2 * e^-3");
    }
  }

  /// Every cycle of the grammar passes through here, so this bounds the depth of the stack.
  Operand signed_factor() {
    if (depth_++ > max_formula_nesting) {
      fail(peek(), fmt::format("the formula is nested more than {} deep", max_formula_nesting));
    }
    Operand result;
    if (take(Kind::minus)) {
      result = builder_.apply(Operation::negate, signed_factor());
    } else {
      result = take(Kind::plus) ? signed_factor() : power();
    }
    --depth_;
    return result;
  }

  Operand power() {
    const Token& first = peek();
    const Operand base = atom();
    Operand exponent;
    if (take(Kind::superscript)) {
      exponent = {previous().value};
    } else if (take(Kind::power)) {
      const bool bracketed = at(Kind::open);
      const bool signed_name = at(Kind::minus) && peek(1).kind != Kind::number;
      exponent = signed_factor();
      // In m^2 phi^2 the exponent plainly ends at the space. In e^-a phi and phi^2n it does not.
      const bool touching = at(Kind::name) && peek().begin == previous().end;
      if (at_factor() && !bracketed && (is_euler(first) || signed_name || touching)) {
        fail(peek(), "a^b c is ambiguous here: write a^b * c, or a^(b c) to raise to the product");
      }
    } else {
      return base;
    }
    return finite(builder_.apply(Operation::power, base, exponent), first);
  }

  Operand atom() {
    const Token& token = peek();
    if (take(Kind::number)) return number(token);
    if (take(Kind::name)) return named(token);
    if (take(Kind::open)) {
      const Operand inside = sum();
      close(token);
      return inside;
    }
    if (tokens_.size() == 1) fail(token, "the formula is empty; try \"0.5 * m^2 * phi^2\"");
    fail(token, at(Kind::end) ? "the formula ends too early: a number or a name must follow"
                              : "expected a number, a name or an opening bracket");
  }

  [[nodiscard]] Operand number(const Token& token) const {
    const std::size_t marker = token.text.find_first_of("dD");
    if (marker != std::string::npos && (parameters_.contains(token.text.substr(marker, 1)) ||
                                        parameters_.contains(token.text.substr(marker)))) {
      fail(token, "this could be a Fortran number or a product with a parameter: use e or *");
    }
    return {token.value};
  }

  void close(const Token& opening) {
    const std::string closing(1,
                              std::string_view(")]}")[std::string_view("([{").find(opening.text)]);
    if (at(Kind::end)) fail(opening, "this bracket is never closed");
    if (!at(Kind::close)) unexpected();
    if (peek().text != closing) {
      fail(peek(), fmt::format(R"(expected "{}" to close the "{}" at character {})", closing,
                               opening.text, opening.begin + 1));
    }
    ++position_;
  }

  Operand named(const Token& name) {
    if (name.text == "phi") return builder_.field();
    if (const auto found = parameters_.find(name.text); found != parameters_.end()) {
      found->second.used = true;
      return found->second.value ? Operand{*found->second.value} : builder_.field();
    }
    if (names_pi(name.text)) return {std::numbers::pi};
    if (names_euler(name.text)) return {std::numbers::e};
    if (names_pow(name.text)) {
      const std::vector<Operand> pair = arguments(name, 2);
      return finite(builder_.apply(Operation::power, pair[0], pair[1]), name);
    }
    if (const auto function = function_named(name.text)) return call(name, *function);
    fail(name, fmt::format("unknown name \"{}\"; {}", excerpt(name.text), remedy_for(name.text)));
  }

  /// f(x), or f^2(x) for f(x)^2.
  Operand call(const Token& name, const NamedFunction& function) {
    std::optional<double> exponent;
    if (take(Kind::superscript) || take(Kind::power)) {
      if (previous().kind == Kind::power) take(Kind::number);
      exponent = previous().value;
      if (*exponent <= 0) {
        fail(previous(), fmt::format("put this power after the argument, as in {}(phi)^n; inverse "
                                     "functions are asin, atanh and so on",
                                     name.text));
      }
    }
    const Operand result = finite(builder_.apply(function, arguments(name, 1)[0]), name);
    return exponent ? finite(builder_.apply(Operation::power, result, {*exponent}), name) : result;
  }

  std::vector<Operand> arguments(const Token& name, std::size_t count) {
    const std::string usage = fmt::format("{}({})", name.text, count == 1 ? "phi" : "phi, 2");
    const Token& opening = peek();
    if (!take(Kind::open)) fail(name, "a function needs brackets, as in " + usage);
    std::vector<Operand> operands{sum()};
    while (take(Kind::comma)) operands.push_back(sum());
    close(opening);
    if (operands.size() != count) {
      fail(name,
           fmt::format("this takes {}, as in {}, but has {}",
                       count == 1 ? "one argument" : "two arguments", usage, operands.size()));
    }
    return operands;
  }

  [[nodiscard]] std::string remedy_for(const std::string& name) const {
    const std::string lower = lower_case(name);
    if (lower == "frac") return "write a fraction as (a)/(b)";
    for (const char* kinked : {"abs", "sign", "min", "max", "heaviside", "unitstep", "floor"}) {
      if (lower == kinked && at(Kind::open)) {
        return "the potential must be smooth: round off a corner or a step with tanh";
      }
    }
    std::vector<std::string> values{"phi"};
    for (const auto& parameter : parameters_) values.push_back(parameter.first);
    values.emplace_back("pi");
    std::optional<std::string> closest;
    if (at(Kind::open)) closest = closest_word(name, function_names());
    if (!closest) closest = closest_word(name, values);
    if (closest)
      return fmt::format("did you mean \"{}\"? If not, add it to model.parameters", *closest);
    std::string remedy = "the field is phi, and other names need a value in model.parameters";
    if (at(Kind::open)) remedy += fmt::format(". Functions: {}", fmt::join(function_names(), ", "));
    return remedy;
  }

  std::u32string_view text_;
  std::vector<Token> tokens_;
  ParameterUses parameters_;
  FormulaBuilder builder_;
  std::size_t position_ = 0;
  int depth_ = 0;
};

std::u32string formula_characters(std::string_view text) {
  constexpr std::size_t bytes_per_character = 4;
  std::u32string characters =
      from_utf8(text.substr(0, bytes_per_character * (max_formula_length + 1)));
  if (characters.size() > max_formula_length) {
    throw InputError(
        fmt::format("the formula is longer than the limit of {} characters", max_formula_length),
        "model.potential");
  }
  return characters;
}

}  // namespace

Formula parse_formula(std::string_view text, const Parameters& parameters) {
  return FormulaParser(formula_characters(text), checked_parameters(parameters)).parse();
}

std::vector<std::string> check_formula_syntax(std::string_view text, const Parameters& parameters) {
  ParameterUses unknowns = checked_parameters(parameters);
  for (auto& unknown : unknowns) unknown.second.value.reset();
  return FormulaParser(formula_characters(text), std::move(unknowns)).parse().unused_parameters;
}

}  // namespace kasner
