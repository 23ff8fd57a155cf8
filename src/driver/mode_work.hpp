// What the threads of one rank do for a run, and the results that they have not yet handed over.
#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "job_sharing.hpp"
#include "kasner/io/run_writer.hpp"
#include "kasner/observables/headline.hpp"
#include "problem.hpp"
#include "resume.hpp"
#include "worker_pool.hpp"

namespace kasner {

struct Harvest {
  std::vector<SolvedRow> rows;
  std::vector<SolvedHistory> histories;
};

/// The jobs of its pool are the backlog's tasks.
class ModeWork {
 public:
  ModeWork(const Problem& problem, const Backlog& backlog, int threads);

  [[nodiscard]] WorkerPool& pool() { return pool_; }
  /// The headline and the histories, which one rank solves beside its tasks.
  void add_extras();

  /// In rows. It calls to save when memory is filling up, or if `overdue` and anything is unsaved.
  [[nodiscard]] Tally tally(bool overdue) const;
  /// Valid until the next call.
  const Harvest& take();
  /// Once the pool is closed. None after a stop.
  [[nodiscard]] const std::optional<Headline>& headline() const { return headline_; }

 private:
  void start_task(std::int64_t task);
  void solve_batch(const Batch& batch, int thread);
  void solve_history(std::int64_t index, int thread);
  ModeSolver& solver(int thread);
  void note_growth(std::size_t bytes);

  const Problem& problem_;
  const Backlog& backlog_;
  std::vector<std::unique_ptr<ModeSolver>> solvers_;
  std::optional<Headline> headline_;
  mutable std::mutex mutex_;
  Harvest growing_;
  Harvest taken_;
  std::size_t unsaved_bytes_ = 0;
  std::int64_t finished_rows_ = 0;
  WorkerPool pool_;  ///< last, so that its threads end before what they use
};

}  // namespace kasner
