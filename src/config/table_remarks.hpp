// What titles and comments say about the columns of a mode table.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "config/header_words.hpp"

namespace kasner {

struct TableObjection {
  std::size_t line;
  std::string reason;
};

/// A sentence is never trusted to give the order of the columns: "sorted by kz, ky, kx" does not.
/// It can only cast doubt on the reading as kx, ky, kz.
class TableRemarks {
 public:
  void add(std::string_view text, std::size_t line);
  [[nodiscard]] std::optional<TableObjection> objection() const;

 private:
  void note_components(const Words& words, std::size_t line);
  void note_other_coordinates(const Words& words, std::size_t line);

  std::string components_;  ///< as they are mentioned, such as "zyx"
  std::string numbers_;     ///< the digits that may be their columns
  std::size_t first_mention_ = 0;
  bool speaks_of_columns_ = false;
  std::size_t disordered_ = 0;     ///< a line that lists a vector out of order, or 0
  unsigned listed_ = 0;            ///< a bit for each Coordinate in the list that is being read
  std::size_t not_cartesian_ = 0;  ///< a line that lists other coordinates, or 0
};

}  // namespace kasner
