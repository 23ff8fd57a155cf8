// What is in a file, in words: the closing summary of a run, and `kasner info`.
#pragma once

#include <string>
#include <vector>

#include "kasner/driver/exit_status.hpp"
#include "kasner/io/hdf5.hpp"
#include "kasner/io/scan_index.hpp"
#include "ranks/stopwatch.hpp"

namespace kasner {

/// How far the run got, its ambiguous and failed modes and, if it is complete, its results.
/// Returns the exit status that goes with that.
ExitStatus print_run_summary(const Store& run, const RowSurvey& survey);

/// How far the scan got, and a table of its first points.
void print_scan_summary(const ScanIndex& index, std::size_t most_rows);

/// Such as "2 ranks of 4 threads".
std::string describe_ranks(std::int64_t ranks, std::int64_t threads);

/// The last line of a job.
std::string closing_line(const std::filesystem::path& output, bool complete, const Stopwatch& age);

}  // namespace kasner
