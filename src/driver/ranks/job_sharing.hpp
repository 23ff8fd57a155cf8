// Balances numbered jobs over the ranks of a team, with no rank as a dispatcher. Every few
// milliseconds, while their threads go on working, the ranks sum how many more jobs each wants, and
// each finds its own from that sum. The same round spreads a stop or a failure.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "kasner/pipeline/mode_work.hpp"
#include "ranks/stopwatch.hpp"
#include "ranks/team.hpp"

namespace kasner {

class JobSharing {
 public:
  /// Gives the pool its first jobs at once.
  JobSharing(const Team& team, WorkerPool& pool, std::int64_t job_count);

  /// Collective. Once all jobs are done, or any rank has been told to stop, this closes the pool
  /// and returns nothing. A failure in any pool is thrown on every rank.
  std::optional<Tally> next_round(const std::function<Tally()>& report);

 private:
  [[nodiscard]] double period() const;
  [[nodiscard]] std::int64_t wanted(const WorkerPool::Load& load) const;
  void deal(std::int64_t before, std::int64_t own, std::int64_t total);

  const Team& team_;
  WorkerPool& pool_;
  std::int64_t job_count_;
  std::int64_t dealt_ = 0;  ///< the same on every rank
  Stopwatch age_;
};

}  // namespace kasner
