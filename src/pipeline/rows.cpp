#include "kasner/pipeline/rows.hpp"

#include <cmath>

namespace kasner {
namespace {

std::vector<std::uint8_t> history_statuses(const Store& store) {
  if (!store.contains(run_paths::history_status)) return {};
  return store.read<std::uint8_t>(run_paths::history_status);
}

}  // namespace

RowWriter::RowWriter(Store& store)
    : store_(store),
      has_functions_(store.contains(run_paths::final_gamma)),
      has_averages_(store.contains(run_paths::averaged)) {}

void RowWriter::write(std::span<const SolvedRow> rows, const std::function<void()>& hand_on) {
  constexpr std::size_t longest_write = 1024;  // rows that stay in the cache for all their columns
  // The keys stand apart, since the rows are too large for the cache.
  auto keys = column_of(rows, [](const SolvedRow& row) { return std::pair{row.index, &row}; });
  std::ranges::sort(keys, {}, [](const auto& key) { return key.first; });
  std::vector<const SolvedRow*> run;
  std::int64_t end = 0;
  std::int64_t written = 0;
  const auto write_run = [&] {
    if (!run.empty()) write_consecutive(end - std::ssize(run), run);
    written += std::ssize(run);
    run.clear();
    if (written < rows_per_block) return;
    written = 0;
    hand_on();
  };
  for (const auto& [index, row] : keys) {
    if (index != end || run.size() >= longest_write) write_run();
    run.insert(run.end(), row->count, row);
    end = index + row->count;
  }
  write_run();
  if (written > 0) hand_on();
}

void RowWriter::write_consecutive(std::int64_t first, std::span<const SolvedRow* const> rows) {
  const auto write_column = [&](const char* path, auto pick) {
    store_.write_rows(path, first, column_of(rows, pick));
  };
  if (has_functions_) {
    write_column(run_paths::final_gamma, [](auto* row) { return row->final.gamma; });
    write_column(run_paths::final_pi, [](auto* row) { return row->final.pi; });
  }
  if (has_averages_) {
    write_column(run_paths::averaged, &SolvedRow::averaged);
    write_column(run_paths::averaged_phase, &SolvedRow::averaged_phase);
  }
  write_column(run_paths::vacuum_ambiguity, &SolvedRow::vacuum_ambiguity);
  write_column(run_paths::power, &SolvedRow::power);
  const auto code = [](auto* row) { return code_of(row->status); };
  unmarked_.push_back({run_paths::status, first, column_of(rows, code)});
}

void RowWriter::write(const SolvedHistory& history) {
  const auto& [index, moments] = history;
  store_.write_rows(run_paths::history_gamma, index, column_of(moments, &ModeFunctions::gamma));
  store_.write_rows(run_paths::history_pi, index, column_of(moments, &ModeFunctions::pi));
  const bool failed = std::isnan(moments.back().gamma[0][0].real());
  const auto status = failed ? ModeStatus::failed : ModeStatus::good;
  unmarked_.push_back({run_paths::history_status, index, {code_of(status)}});
}

void RowWriter::mark_done() {
  for (const auto& [path, first, codes] : unmarked_) store_.write_rows(path, first, codes);
  unmarked_.clear();
}

void RowSurvey::add(const Vec3& k, ModeStatus status, double ambiguity, const Mat3& power) {
  if (status == ModeStatus::not_done) return;
  ++done;
  if (status == ModeStatus::failed) ++failed;
  for (int i = 0; i < 3; ++i) {
    if (power[i][i] > 1) largest_power = std::max(largest_power, {power[i][i], length(k)});
  }
  if (status != ModeStatus::ambiguous_vacuum) return;
  ++ambiguous;
  smallest_ambiguous_k = std::min(smallest_ambiguous_k, length(k));
  largest_ambiguous_k = std::max(largest_ambiguous_k, length(k));
  largest_ambiguity = std::max(largest_ambiguity, ambiguity);
}

void RowSurvey::add(const RowSurvey& other) {
  done += other.done;
  ambiguous += other.ambiguous;
  failed += other.failed;
  smallest_ambiguous_k = std::min(smallest_ambiguous_k, other.smallest_ambiguous_k);
  largest_ambiguous_k = std::max(largest_ambiguous_k, other.largest_ambiguous_k);
  largest_ambiguity = std::max(largest_ambiguity, other.largest_ambiguity);
  largest_power = std::max(largest_power, other.largest_power);
  histories_done += other.histories_done;
  failed_histories += other.failed_histories;
}

void RowSurvey::add(const Store& store, RowRange rows, bool with_spectra) {
  for_each_block(rows, rows_per_block, [&](std::int64_t first, std::int64_t count) {
    const auto codes = store.read_rows<std::uint8_t>(run_paths::status, first, count);
    const auto column = [&]<class T>(const char* path, bool needed, T zero) {
      return needed ? store.read_rows<T>(path, first, count) : std::vector<T>(count, zero);
    };
    const bool flagged = std::ranges::count(codes, code_of(ModeStatus::ambiguous_vacuum)) > 0;
    const auto k = column(run_paths::k, flagged || with_spectra, Vec3{});
    const auto ambiguity = column(run_paths::vacuum_ambiguity, flagged, 0.0);
    const auto power = column(run_paths::power, with_spectra, Mat3{});
    for (std::int64_t i = 0; i < count; ++i) {
      add(k.at(i), static_cast<ModeStatus>(codes[i]), ambiguity.at(i), power.at(i));
    }
  });
}

void RowSurvey::add_histories(const Store& store) {
  for (const std::uint8_t code : history_statuses(store)) {
    if (code != code_of(ModeStatus::not_done)) ++histories_done;
    if (code == code_of(ModeStatus::failed)) ++failed_histories;
  }
}

RowSurvey survey_statuses(const Store& store) {
  RowSurvey survey;
  survey.add(store, {0, static_cast<std::int64_t>(store.rows(run_paths::status))}, false);
  survey.add_histories(store);
  return survey;
}

std::vector<RowRange> rows_not_done(const Store& store, RowRange rows) {
  std::vector<RowRange> ranges;
  for_each_block(rows, 16 * rows_per_block, [&](std::int64_t row, std::int64_t count) {
    for (const auto code : store.read_rows<std::uint8_t>(run_paths::status, row, count)) {
      if (code == code_of(ModeStatus::not_done)) {
        if (ranges.empty() || ranges.back().end != row) ranges.push_back({row, row});
        ++ranges.back().end;
      }
      ++row;
    }
  });
  return ranges;
}

std::vector<std::int64_t> histories_not_done(const Store& store) {
  const auto codes = history_statuses(store);
  std::vector<std::int64_t> indices;
  for (std::int64_t index = 0; index < std::ssize(codes); ++index) {
    if (codes[index] == code_of(ModeStatus::not_done)) indices.push_back(index);
  }
  return indices;
}

}  // namespace kasner
