// The arrays of a run's results, all made at full size before any mode is stored.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kasner/pipeline/problem.hpp"
#include "kasner/pipeline/rows.hpp"

namespace kasner {

/// What is recorded of a job, besides the physics.
struct JobRecord {
  int ranks = 1;
  int threads = 1;
  std::string mpi_version = "none";
};

/// The root attributes and arrays that describe the model and its background, with the warnings
/// that they give.
void write_background(Store& store, const Problem& problem);

/// Fills an empty store with all but the rows and results. Its cost does not grow with the rows.
void lay_out_run(Store& store, const Problem& problem, const JobRecord& job);

/// Writes the wavevectors of one share of the rows, and marks them as not done. `between_blocks` is
/// called often, and may throw.
void write_blank_rows(Store& store, const Problem& problem, Share share,
                      const std::function<void()>& between_blocks);

/// About how large the results are.
double run_bytes(const Problem& problem);

/// The readings of the clock at which histories are stored.
std::vector<double> history_clocks(const OutputSettings& output, const Background& background);

}  // namespace kasner
