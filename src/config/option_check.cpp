// Holds a value against the type and bounds of its option.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "config/mode_table.hpp"
#include "config/options.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

bool is_in_bounds(double number, const Bounds& bounds) {
  return std::isfinite(number) &&
         (bounds.excludes_low ? number > bounds.low : number >= bounds.low) &&
         (bounds.excludes_high ? number < bounds.high : number <= bounds.high);
}

InputError misfit(const Option& option, const Entry& entry, const std::string& fault = {}) {
  return entry.error(fmt::format("{}{}must be {}. It is {}.", fault, fault.empty() ? "" : "; it ",
                                 option.expectation(), option.help));
}

std::string checked_word(const Option& option, const Entry& entry, const std::string& text) {
  std::string word = lower_case(trim(text));
  std::ranges::replace_if(
      word, [](char c) { return c == '-' || c == ' '; }, '_');
  if (std::ranges::count(option.words, word) > 0) return word;
  if (option.is_numeric() && parse_number(trim(text))) {
    throw misfit(option, entry, "remove the quotes");
  }
  const std::optional<std::string> closest = closest_word(word, option.words);
  if (!closest) throw misfit(option, entry);
  throw entry.error(
      fmt::format("must be {}; did you mean \"{}\"?", option.expectation(), *closest));
}

void check_traceless(const Option& option, const Entry& entry, const Numbers& shear) {
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (shear.size() != 3 || !std::ranges::all_of(shear, is_finite)) throw misfit(option, entry);
  // Enough for components rounded to ten digits.
  constexpr double allowed_trace = 1e-9;
  const double trace = shear[0] + shear[1] + shear[2];
  if (std::abs(trace) > allowed_trace * length({shear[0], shear[1], shear[2]})) {
    throw entry.error(
        fmt::format("the components must sum to zero, but sum to {:.3g}; a third one "
                    "of {:.12g} would do",
                    trace, -shear[0] - shear[1]));
  }
}

Wavevectors checked_wavevectors(const Option& option, const Entry& entry) {
  Wavevectors rows;
  if (const auto* given = std::get_if<Wavevectors>(&entry.value)) {
    rows = *given;
  } else if (const auto* table = std::get_if<std::string>(&entry.value)) {
    rows = parse_mode_table(*table, fmt::format("{}: the table in {}", entry.place, entry.key));
  } else if (entry.value != Value{Numbers{}}) {
    throw misfit(option, entry);
  }
  if (!is_in_bounds(static_cast<double>(rows.size()), option.bounds)) throw misfit(option, entry);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (const auto fault = wavevector_fault(rows[row])) {
      throw entry.error(
          fmt::format("wavevector {}, [{}], {}", row + 1, fmt::join(rows[row], ", "), *fault));
    }
  }
  return rows;
}

std::string real_expectation(const Bounds& bounds) {
  if (std::isinf(bounds.low)) return "a finite number";
  std::string text =
      fmt::format("a number {} {:g}", bounds.excludes_low ? "above" : "of at least", bounds.low);
  if (std::isinf(bounds.high)) return text;
  return fmt::format("{} and {} {:g}", text, bounds.excludes_high ? "below" : "at most",
                     bounds.high);
}

}  // namespace

bool Option::belongs_to(const std::string& kind) const {
  return kinds.empty() || std::ranges::count(kinds, kind) > 0;
}

bool Option::is_replaced_by(std::string_view other_key) const {
  return std::ranges::count(replaced_by, other_key) > 0;
}

std::string Option::expectation() const {
  std::string choices = fmt::format("\"{}\"", fmt::join(words, "\" or \""));
  switch (type) {
    case Type::flag: return "true or false";
    case Type::sign: return "1 or -1";
    case Type::real_or_formula: return "a finite number, or a formula in quotes";
    case Type::table: return "a path in quotes, or rows [[phi, V], ...]";
    case Type::integer:
      return fmt::format("a whole number from {} to the limit of {}", bounds.low, bounds.high);
    case Type::real: return real_expectation(bounds) + (words.empty() ? "" : " or " + choices);
    case Type::word: return choices;
    case Type::text: return "text in quotes";
    case Type::traceless_triple:
      return "three finite numbers that sum to zero, as in [2e-5, -1e-5, -1e-5]";
    case Type::wavevectors:
      return fmt::format("a list [[kx, ky, kz], ...] of {} to {} wavevectors", bounds.low,
                         bounds.high);
  }
  return {};
}

Value Option::checked(const Entry& entry) const {
  if (const auto* other = std::get_if<OtherValue>(&entry.value))
    throw misfit(*this, entry, other->fault);
  if (type == Type::wavevectors) return checked_wavevectors(*this, entry);

  if (const auto* text = std::get_if<std::string>(&entry.value)) {
    if (type == Type::text && trim(*text).empty() && !required)
      throw misfit(*this, entry, "this is empty");
    const bool is_free = type == Type::text || type == Type::table || type == Type::real_or_formula;
    return is_free ? *text : checked_word(*this, entry, *text);
  }
  if (const auto* number = std::get_if<double>(&entry.value)) {
    if (type == Type::text) return brief_text(*number);  // a constant potential
    const bool fits = type == Type::real || type == Type::real_or_formula ||
                      (type == Type::sign && std::abs(*number) == 1) ||
                      (type == Type::integer && std::trunc(*number) == *number);
    if (fits && is_in_bounds(*number, bounds)) return *number;
  }
  if (type == Type::table && std::holds_alternative<PotentialRows>(entry.value)) return entry.value;
  if (type == Type::flag && std::holds_alternative<bool>(entry.value)) return entry.value;
  if (const auto* numbers = std::get_if<Numbers>(&entry.value)) {
    if (type == Type::traceless_triple) {
      check_traceless(*this, entry, *numbers);
      return *numbers;
    }
    if (is_numeric()) throw misfit(*this, entry, "a list of values belongs in [scan]");
  }
  throw misfit(*this, entry);
}

}  // namespace kasner
