// Stores solved modes in a file that lay_out_run made.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kasner/evolution/mode_result.hpp"
#include "kasner/io/hdf5.hpp"

namespace kasner {

struct SolvedRow {
  std::int64_t index = 0;
  Mat3 power{};
  ModeResult mode{};
};

struct SolvedHistory {
  std::int64_t index = 0;
  std::vector<ModeFunctions> moments;
};

/// Writes raw data only, so a kill cannot damage the file's structure. Data goes first; the caller
/// syncs the file, and only then calls mark_done.
class RunWriter {
 public:
  explicit RunWriter(const hdf5::File& file);

  /// Rows in any order.
  void write(std::span<const SolvedRow> rows);
  void write(const SolvedHistory& history);
  /// Writes the status of everything written since the last call.
  void mark_done();

 private:
  struct Statuses {
    std::int64_t first;
    std::vector<std::uint8_t> codes;
  };
  struct ModeDatasets {
    hdf5::Dataset gamma;
    hdf5::Dataset pi;
  };
  struct HistoryDatasets {
    ModeDatasets functions;
    hdf5::Dataset status;
  };

  void write_consecutive(std::span<const SolvedRow* const> rows);

  hdf5::Dataset status_;
  hdf5::Dataset ambiguity_;
  hdf5::Dataset power_;
  std::optional<ModeDatasets> final_;
  std::optional<HistoryDatasets> history_;
  std::vector<Statuses> unmarked_rows_;
  std::vector<Statuses> unmarked_histories_;
};

}  // namespace kasner
