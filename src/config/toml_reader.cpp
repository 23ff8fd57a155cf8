#include "config/toml_reader.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "config/mode_table.hpp"
#include "config/text_file.hpp"
#include "support/text.hpp"

namespace kasner {
namespace {

/// toml++ bounds neither its memory nor its recursion into dotted keys.
void check_extent(std::string_view text, const std::string& name) {
  constexpr std::ptrdiff_t max_commas = 4 * max_listed_modes;
  constexpr std::ptrdiff_t max_key_parts = 2000;
  if (std::ranges::count(text, ',') > max_commas) {
    throw InputError(
        fmt::format("{}: a list is longer than the limit of {} modes", name, max_listed_modes));
  }
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    if (std::ranges::count(line.substr(0, line.find_first_of("=,#*")), '.') > max_key_parts) {
      throw InputError(fmt::format("{}:{}: this key has too many parts", name, number));
    }
  }
}

std::string syntax_remedy(std::string_view line, std::string_view description) {
  const auto mentions = [&](std::string_view words) {
    return description.find(words) != std::string_view::npos;
  };
  if (mentions("redefine")) return "Give each key and section once";
  if (mentions("escape") || line.find('\\') != std::string_view::npos) {
    return "Put text that has backslashes in single quotes, as in '\\[Phi]^2'";
  }
  if (line.find(to_utf8({&replacement_character, 1})) != std::string_view::npos) {
    return "Save the file as UTF-8";
  }
  return "Write key = value, with numbers as in 16, 0.5 or 1e-6, true and false in lower case, and "
         "quotes around text and around keys that are not ASCII";
}

InputError syntax_error(const toml::parse_error& error, std::string_view text,
                        const std::string& name) {
  const toml::source_position& at = error.source().begin;
  std::string_view line;
  for (std::size_t number = 1; number <= at.line; ++number) line = take_line(text);
  return InputError(fmt::format("{}:{}: not valid TOML at column {}: {}\n    {}\n{}.", name,
                                at.line, at.column, error.description(), excerpt(line),
                                syntax_remedy(line, error.description())));
}

toml::table parse_document(std::string_view text, const std::string& name) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    // Only now, since a file name in a valid document may hold typographic characters.
    const std::string plain = plain_text(text);
    if (plain == text) throw syntax_error(error, text, name);
    return parse_document(plain, name);
  }
}

std::optional<double> number_of(const toml::node& node) {
  if (const auto* integer = node.as_integer()) return static_cast<double>(integer->get());
  if (const auto* real = node.as_floating_point()) return real->get();
  return std::nullopt;
}

std::optional<Numbers> numbers_of(const toml::node& node) {
  if (!node.is_array()) return std::nullopt;
  Numbers numbers;
  for (const toml::node& element : *node.as_array()) {
    const std::optional<double> number = number_of(element);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

Value value_of(const toml::node& node) {
  if (const auto* flag = node.as_boolean()) return flag->get();
  if (const auto* text = node.as_string()) return text->get();
  if (const auto number = number_of(node)) return *number;
  if (auto numbers = numbers_of(node)) return std::move(*numbers);
  if (node.is_table()) return EmptySection{};
  if (!node.is_array()) return OtherValue{"a date or time"};
  if (!node.as_array()->front().is_array())
    return OtherValue{"[...]", "not all entries are numbers"};

  Wavevectors rows;
  PotentialRows pairs;
  const bool has_pairs = node.as_array()->front().as_array()->size() == 2;
  for (const toml::node& element : *node.as_array()) {
    const std::optional<Numbers> row = numbers_of(element);
    if (!row || row->size() != (has_pairs ? 2 : 3)) {
      return OtherValue{
          "[...]",
          fmt::format("entry {}, on line {}, is not {} numbers", rows.size() + pairs.size() + 1,
                      element.source().begin.line, has_pairs ? "two" : "three")};
    }
    if (has_pairs) pairs.push_back({(*row)[0], (*row)[1]});
    if (!has_pairs) rows.push_back({(*row)[0], (*row)[1], (*row)[2]});
  }
  return has_pairs ? Value{std::move(pairs)} : Value{std::move(rows)};
}

using EntriesByPosition = std::multimap<toml::source_position, Entry>;

void flatten(const toml::table& table, const std::string& prefix, const std::string& name,
             EntriesByPosition& entries) {
  for (const auto& [part, node] : table) {
    const std::string key = prefix + std::string(part.str());
    if (node.is_table() && !node.as_table()->empty()) {
      flatten(*node.as_table(), key + ".", name, entries);
    } else {
      const toml::source_position at = node.source().begin;
      entries.emplace(at, Entry{key, value_of(node), fmt::format("{}:{}", name, at.line)});
    }
  }
}

}  // namespace

std::vector<Entry> read_toml(std::string_view text, const std::string& name) {
  check_extent(text, name);
  EntriesByPosition by_position;
  flatten(parse_document(text, name), "", name, by_position);
  std::vector<Entry> entries;
  for (auto& positioned : by_position) entries.push_back(std::move(positioned.second));
  return entries;
}

}  // namespace kasner
