#include "config/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "support/text.hpp"

namespace kasner {
namespace {

std::string written(bool flag) { return flag ? "true" : "false"; }
std::string written(const EmptySection& /*section*/) { return "{}"; }
std::string written(const OtherValue& other) { return other.text; }

std::string written(double number) {
  const std::string text = fmt::format("{}", number);
  return text.find_first_not_of("-0123456789") == std::string::npos ? text + ".0" : text;
}

std::string written(const std::string& text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    const bool control = (c >= 0 && c < ' ') || c == '\x7F';
    result += control ? fmt::format("\\u{:04X}", static_cast<int>(c)) : std::string(1, c);
  }
  return result + '"';
}

std::string written(const Numbers& numbers) {
  std::string text;
  for (const double number : numbers) text += (text.empty() ? "" : ", ") + written(number);
  return "[" + text + "]";
}

std::string written(const Vec3& k) { return written(Numbers(k.begin(), k.end())); }

std::string written(const Wavevectors& rows) {
  // TOML readers take microseconds and a hundred bytes for each number of an array, so a long list
  // is a mode table in a string instead.
  constexpr std::size_t longest_array = 10'000;
  if (rows.empty()) return "[]";
  const bool as_table = rows.size() > longest_array;
  std::string text = as_table ? "'''\n" : "[\n";
  for (const Vec3& k : rows) {
    text += as_table ? fmt::format("{} {} {}\n", k[0], k[1], k[2]) : "  " + written(k) + ",\n";
  }
  text += as_table ? "'''" : "]";
  return text;
}

std::string written(const PotentialRows& rows) {
  std::string text = "'''\nphi V\n";
  for (const auto& [phi, value] : rows) text += fmt::format("{} {}\n", phi, value);
  return text + "'''";
}

}  // namespace

InputError Entry::error(const std::string& reason) const {
  return InputError(fmt::format("{}: {} = {}: {}", place, excerpt(key), brief_text(value), reason));
}

std::string toml_text(const Value& value) {
  return std::visit([](const auto& held) { return written(held); }, value);
}

std::string brief_text(const Value& value) {
  if (const auto* rows = std::get_if<Wavevectors>(&value); rows != nullptr && !rows->empty()) {
    return fmt::format("[{}{}]", written(rows->front()), rows->size() > 1 ? ", ..." : "");
  }
  if (const auto* rows = std::get_if<PotentialRows>(&value))
    return fmt::format("({} rows)", rows->size());
  if (const auto* text = std::get_if<std::string>(&value)) return '"' + excerpt(*text) + '"';
  const std::string text = excerpt(toml_text(value));
  return text.ends_with(".0") ? text.substr(0, text.size() - 2) : text;
}

}  // namespace kasner
