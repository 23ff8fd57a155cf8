// The words of a heading above a mode table, and which of them name coordinates.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kasner {

/// The first three are the indices of a Vec3.
enum class Coordinate { x, y, z, modulus, transverse, polar_angle, azimuth };

/// How a Cartesian component is written, from the surest sign of one to the least.
enum class Notation {
  lettered,  ///< kx
  numbered,  ///< k1
  bare,      ///< x
  foreign,   ///< qx, which may be another vector
};

struct Word {
  std::string text;  ///< letters or digits; in lower case, with Greek spelt out and k_x as kx
  std::optional<Coordinate> coordinate{};
  Notation notation = Notation::lettered;
  char before = 0;  ///< the nearest characters that are not blank
  char after = 0;
  bool is_aside = false;  ///< in brackets, or a subscript

  [[nodiscard]] bool is_component() const { return coordinate && *coordinate <= Coordinate::z; }
  /// Whether it is a component of k by its name alone, as x and qx are not.
  [[nodiscard]] bool is_sure_component() const {
    return is_component() && notation <= Notation::numbered;
  }
  /// Its Coordinate as an index.
  [[nodiscard]] std::size_t axis() const {
    return static_cast<std::size_t>(coordinate.value_or(Coordinate::x));
  }
  /// As in "kz = 0" or "phi^2", which speak of a quantity and not of a column.
  [[nodiscard]] bool is_in_formula() const;
  /// An integer that is no part of a unit, as that in 1/Mpc or Mpc^-1 is.
  [[nodiscard]] bool may_number_column() const;
  /// A number, or a word that units are made of.
  [[nodiscard]] bool may_be_in_unit() const;
};

using Words = std::vector<Word>;

/// Without punctuation and LaTeX's markup.
Words words_of(std::string_view text);

}  // namespace kasner
