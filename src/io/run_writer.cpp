#include "kasner/io/run_writer.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "columns.hpp"
#include "kasner/io/run_layout.hpp"

namespace kasner {

RunWriter::RunWriter(const hdf5::File& file)
    : status_(file.dataset(run_paths::status)),
      ambiguity_(file.dataset(run_paths::vacuum_ambiguity)),
      power_(file.dataset(run_paths::power)) {
  if (file.contains(run_paths::final_gamma)) {
    final_ = {file.dataset(run_paths::final_gamma), file.dataset(run_paths::final_pi)};
  }
  if (file.contains(run_paths::history_gamma)) {
    history_ = {{file.dataset(run_paths::history_gamma), file.dataset(run_paths::history_pi)},
                file.dataset(run_paths::history_status)};
  }
}

void RunWriter::write(std::span<const SolvedRow> rows) {
  constexpr std::size_t longest_write = 4096;  // whose copy still fits in the cache
  auto sorted = column_of(rows, [](const SolvedRow& row) { return &row; });
  std::ranges::sort(sorted, {}, &SolvedRow::index);
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    const std::size_t limit = std::min(first + longest_write, sorted.size());
    end = first + 1;
    while (end < limit && sorted[end]->index == sorted[end - 1]->index + 1) ++end;
    write_consecutive(std::span(sorted).subspan(first, end - first));
  }
}

void RunWriter::write_consecutive(std::span<const SolvedRow* const> rows) {
  const std::int64_t first = rows.front()->index;
  if (final_) {
    final_->gamma.write_rows(first,
                             column_of(rows, [](auto* row) { return row->mode.final.gamma; }));
    final_->pi.write_rows(first, column_of(rows, [](auto* row) { return row->mode.final.pi; }));
  }
  ambiguity_.write_rows(first,
                        column_of(rows, [](auto* row) { return row->mode.vacuum_ambiguity; }));
  power_.write_rows(first, column_of(rows, &SolvedRow::power));
  unmarked_rows_.push_back({first, column_of(rows, [](auto* row) {
                              return static_cast<std::uint8_t>(row->mode.status);
                            })});
}

void RunWriter::write(const SolvedHistory& history) {
  if (!history_) throw std::logic_error("the file has no room for histories");
  const auto& moments = history.moments;
  history_->functions.gamma.write_rows(history.index, column_of(moments, &ModeFunctions::gamma));
  history_->functions.pi.write_rows(history.index, column_of(moments, &ModeFunctions::pi));
  const bool failed = std::isnan(moments.back().gamma[0][0].real());
  const auto status = failed ? ModeStatus::failed : ModeStatus::good;
  unmarked_histories_.push_back({history.index, {static_cast<std::uint8_t>(status)}});
}

void RunWriter::mark_done() {
  for (const auto& [first, codes] : unmarked_rows_) status_.write_rows(first, codes);
  unmarked_rows_.clear();
  if (!history_) return;
  for (const auto& [first, codes] : unmarked_histories_) history_->status.write_rows(first, codes);
  unmarked_histories_.clear();
}

}  // namespace kasner
