// How the value of an option gets into the typed settings, and out of them again.
#pragma once

#include <algorithm>
#include <type_traits>

#include "config/options.hpp"

namespace kasner::bindings {

/// A word stands for the enumerator at its place among the option's words. Of an optional field,
/// the first word stands for none.
template <class T>
void store(const Option& option, const Value& value, T& field, int first_word = 0) {
  if constexpr (std::is_enum_v<T>) {
    const auto word = std::ranges::find(option.words, std::get<std::string>(value));
    field = static_cast<T>(word - option.words.begin() - first_word);
  } else if constexpr (std::is_same_v<T, int>) {
    field = static_cast<int>(std::get<double>(value));
  } else if constexpr (requires { field.has_value(); }) {
    if (option.words.empty() || value != Value{option.words[0]})
      store(option, value, field.emplace(), 1);
  } else {
    field = std::get<T>(value);
  }
}

template <class T>
std::optional<Value> load(const Option& option, const T& field, int first_word = 0) {
  if constexpr (std::is_enum_v<T>) {
    return option.words.at(static_cast<int>(field) + first_word);
  } else if constexpr (std::is_same_v<T, int>) {
    return static_cast<double>(field);
  } else if constexpr (requires { field.has_value(); }) {
    if (field) return load(option, *field, 1);
    return option.words.empty() ? std::nullopt : std::optional<Value>(option.words[0]);
  } else if constexpr (std::is_same_v<T, std::string> || std::is_same_v<T, PotentialRows>) {
    return field.empty() ? std::nullopt : std::optional<Value>(field);
  } else {
    return field;
  }
}

/// Calls `use` on the field at the end of a path of members. An empty optional on the way is filled
/// if it can be; otherwise it ends the walk, as does a variant that holds another type.
template <class Use, class Object>
void walk(const Use& use, Object& object) {
  use(object);
}

template <class Use, class Object, class Owner, class Field, class... Rest>
void walk(const Use& use, Object& object, Field Owner::*member, Rest... rest) {
  if constexpr (requires { object.has_value(); }) {
    if constexpr (!std::is_const_v<Object>) object = object.value_or(Owner{});
    if (object) walk(use, *object.*member, rest...);
  } else if constexpr (requires { object.index(); }) {
    if (auto* held = std::get_if<Owner>(&object)) walk(use, held->*member, rest...);
  } else {
    walk(use, object.*member, rest...);
  }
}

/// The option is the field at the end of this path from RunSettings.
template <class... Members>
Binding at(Members... path) {
  return {[=](const Option& option, const Value& value, RunSettings& settings) {
            walk([&](auto& field) { store(option, value, field); }, settings, path...);
          },
          [=](const Option& option, const RunSettings& settings) {
            std::optional<Value> value;
            walk([&](const auto& field) { value = load(option, field); }, settings, path...);
            return value;
          }};
}

}  // namespace kasner::bindings
