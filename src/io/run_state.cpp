#include "kasner/io/run_state.hpp"

#include <algorithm>
#include <cstddef>

#include "kasner/evolution/mode_result.hpp"
#include "kasner/io/run_layout.hpp"

namespace kasner {
namespace {

bool has_status(std::uint8_t code, ModeStatus status) {
  return code == static_cast<std::uint8_t>(status);
}

std::int64_t count_status(const std::vector<std::uint8_t>& codes, ModeStatus status) {
  return std::ranges::count(codes, static_cast<std::uint8_t>(status));
}

template <class Visit>
void for_each_status_block(const hdf5::File& file, Visit visit) {
  const hdf5::Dataset status = file.dataset(run_paths::status);
  const auto rows = static_cast<std::int64_t>(status.shape().at(0));
  for (std::int64_t first = 0; first < rows; first += rows_per_block) {
    visit(first, status.read_rows<std::uint8_t>(first, std::min(rows_per_block, rows - first)));
  }
}

std::vector<std::uint8_t> history_statuses(const hdf5::File& file) {
  if (!file.contains(run_paths::history_status)) return {};
  return file.dataset(run_paths::history_status).read<std::uint8_t>();
}

}  // namespace

ModeCounts count_modes(const hdf5::File& file) {
  ModeCounts counts;
  for_each_status_block(file, [&](std::int64_t first, const std::vector<std::uint8_t>& codes) {
    counts.rows += std::ssize(codes);
    counts.failed += count_status(codes, ModeStatus::failed);
    counts.not_done += count_status(codes, ModeStatus::not_done);
    if (count_status(codes, ModeStatus::ambiguous_vacuum) == 0) return;
    const auto k = file.dataset(run_paths::k).read_rows<Vec3>(first, codes.size());
    for (std::size_t i = 0; i < codes.size(); ++i) {
      if (!has_status(codes[i], ModeStatus::ambiguous_vacuum)) continue;
      ++counts.ambiguous;
      counts.largest_ambiguous_k = std::max(counts.largest_ambiguous_k, length(k[i]));
    }
  });
  const auto codes = history_statuses(file);
  counts.histories = std::ssize(codes);
  counts.failed_histories = count_status(codes, ModeStatus::failed);
  counts.histories_not_done = count_status(codes, ModeStatus::not_done);
  return counts;
}

std::vector<RowRange> rows_not_done(const hdf5::File& file) {
  std::vector<RowRange> ranges;
  for_each_status_block(file, [&](std::int64_t first, const std::vector<std::uint8_t>& codes) {
    for (std::int64_t row = first; row < first + std::ssize(codes); ++row) {
      if (!has_status(codes[row - first], ModeStatus::not_done)) continue;
      if (ranges.empty() || ranges.back().end != row) ranges.push_back({row, row});
      ++ranges.back().end;
    }
  });
  return ranges;
}

std::vector<std::int64_t> histories_not_done(const hdf5::File& file) {
  const auto codes = history_statuses(file);
  std::vector<std::int64_t> indices;
  for (std::int64_t index = 0; index < std::ssize(codes); ++index) {
    if (has_status(codes[index], ModeStatus::not_done)) indices.push_back(index);
  }
  return indices;
}

double stored_efolds(const hdf5::File& file) {
  const hdf5::Dataset efolds = file.dataset("/background/efolds");
  return efolds.read_rows<double>(efolds.shape().at(0) - 1, 1).front();
}

}  // namespace kasner
