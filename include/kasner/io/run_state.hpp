// How far a run got, read from its file in blocks.
#pragma once

#include <cstdint>
#include <vector>

#include "kasner/io/hdf5.hpp"

namespace kasner {

/// Rows by status.
struct ModeCounts {
  std::int64_t rows = 0;
  std::int64_t ambiguous = 0;
  std::int64_t failed = 0;
  std::int64_t not_done = 0;
  double largest_ambiguous_k = 0;
  std::int64_t histories = 0;
  std::int64_t failed_histories = 0;
  std::int64_t histories_not_done = 0;

  [[nodiscard]] bool has_failures() const { return failed + failed_histories > 0; }
};

ModeCounts count_modes(const hdf5::File& file);

struct RowRange {
  std::int64_t first;
  std::int64_t end;
};

/// Ascending, with gaps between them.
std::vector<RowRange> rows_not_done(const hdf5::File& file);
std::vector<std::int64_t> histories_not_done(const hdf5::File& file);

/// The e-folds from the start of the run to its end.
double stored_efolds(const hdf5::File& file);

}  // namespace kasner
