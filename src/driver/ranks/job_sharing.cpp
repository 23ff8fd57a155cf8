#include "ranks/job_sharing.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ranks/stop.hpp"

namespace kasner {

JobSharing::JobSharing(const Team& team, WorkerPool& pool, std::int64_t job_count)
    : team_(team), pool_(pool), job_count_(job_count) {
  // These last while the output is created. They are dealt in turn, as neighbours cost alike.
  const std::int64_t ranks = team.size();
  const std::int64_t each =
      ranks == 1 ? job_count : std::clamp<std::int64_t>(job_count / (8 * ranks), 1, 64);
  dealt_ = std::min(ranks * each, job_count);
  for (std::int64_t job = team.rank(); job < dealt_; job += ranks) pool.add_jobs(job, 1);
}

double JobSharing::period() const {
  return team_.size() == 1 ? 0.02 : std::clamp(age_.seconds() / 500, 0.004, 0.02);
}

std::int64_t JobSharing::wanted(const WorkerPool::Load& load) const {
  const double fair_share = static_cast<double>(job_count_ - dealt_) / team_.size();
  const double rate = static_cast<double>(load.started_jobs) / age_.seconds();
  // Two seconds' worth keeps the threads busy through a slow save. The stock shrinks towards the
  // end, so that all ranks finish together, but still covers the time to the next rounds, unless
  // jobs are so long that waiting for a round costs nothing.
  const double until_refilled = 3 * period() * rate;
  const double least = until_refilled < 0.03 ? 0 : std::ceil(until_refilled);
  const double stock = std::max(std::min(2 * rate, fair_share / 4), least);
  const auto idle_threads =
      static_cast<double>(pool_.threads() - load.running - load.waiting_steps);
  const double missing = std::max(stock, idle_threads) - static_cast<double>(load.waiting_jobs);
  return static_cast<std::int64_t>(std::clamp(missing, 0.0, std::ceil(fair_share / 2)));
}

void JobSharing::deal(std::int64_t before, std::int64_t own, std::int64_t total) {
  const std::int64_t first = std::min(dealt_ + before, job_count_);
  pool_.add_jobs(first, std::min(own, job_count_ - first));
  dealt_ = std::min(dealt_ + total, job_count_);
}

std::optional<Tally> JobSharing::next_round(const std::function<Tally()>& report) {
  pool_.wait_until_idle(Seconds(period()));
  const WorkerPool::Load load = pool_.load();
  const Tally own = report();
  const std::int64_t own_wanted = wanted(load);
  const auto vote = [](bool condition) -> std::int64_t { return condition ? 1 : 0; };
  std::array sums = {own_wanted,   vote(!load.is_idle()), vote(load.failed || stop_flag()),
                     own.finished, own.calls_to_take,     own.calls_to_commit};
  team_.sum(sums);
  const auto [all_wanted, busy, stopping, finished, calls_to_take, calls_to_commit] = sums;

  if (stopping > 0 || (busy == 0 && dealt_ == job_count_)) {
    if (stopping > 0) stop_flag() = true;
    pool_.close();
    // Closing can take a while on some ranks, and one that has failed would not wait for them.
    if (team_.any(pool_.load().failed)) team_.each([&] { pool_.rethrow(); });
    return std::nullopt;
  }
  if (all_wanted > 0) deal(team_.sum_before(own_wanted), own_wanted, all_wanted);
  return Tally{finished, calls_to_take, calls_to_commit};
}

}  // namespace kasner
