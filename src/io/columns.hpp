// Records as the columns that a file stores.
#pragma once

#include <functional>
#include <type_traits>
#include <vector>

namespace kasner {

/// What `pick`, a function or a pointer to a member, gives for each row.
template <class Rows, class Pick>
auto column_of(const Rows& rows, Pick pick) {
  std::vector<std::decay_t<decltype(std::invoke(pick, rows[0]))>> values;
  values.reserve(rows.size());
  for (const auto& row : rows) values.push_back(std::invoke(pick, row));
  return values;
}

}  // namespace kasner
