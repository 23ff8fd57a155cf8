// OpenMP threads that share out work. The thread that owns the pool is not among them: it sleeps,
// but for storing results and talking to others, so that neither ever holds up the solving.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

#include "kasner/pipeline/control.hpp"

namespace kasner {

using Seconds = std::chrono::duration<double>;

/// Runs numbered jobs, which ranks share out, and steps, which are the parts of a job that any of
/// this rank's threads may take. Waiting steps come before new jobs.
class WorkerPool {
 public:
  using Step = std::function<void(int thread)>;
  using StartJob = std::function<void(std::int64_t job)>;

  struct Load {
    std::int64_t started_jobs;
    std::int64_t waiting_jobs;
    std::int64_t waiting_steps;
    int running;
    bool failed;

    [[nodiscard]] bool is_idle() const { return waiting_jobs + waiting_steps + running == 0; }
  };

  /// The threads take nothing new once `stop` is true.
  WorkerPool(int threads, std::atomic<bool>& stop, StartJob start_job);
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;
  WorkerPool(WorkerPool&&) = delete;
  WorkerPool& operator=(WorkerPool&&) = delete;
  /// If the pool is still open, an error is ending the run: this sets `stop` and closes it.
  ~WorkerPool();

  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] Load load() const;

  void add_jobs(std::int64_t first, std::int64_t count);
  void add_step(Step step);
  /// While paused, threads take nothing new.
  void set_paused(bool paused);

  void wait_until_idle(Seconds longest) const;
  /// Waits for all the work and closes the pool, calling `poll` now and then for the fraction done.
  /// Throws Stopped, or the exception of a job or step.
  void finish(const Control& control, const std::function<double()>& poll);
  /// Drops what is waiting and lets what is running end.
  void close();
  /// Throws the first exception of a job or step, if there was one.
  void rethrow() const;

 private:
  void work(int thread);
  [[nodiscard]] bool has_waiting_work() const { return !steps_.empty() || !jobs_.empty(); }

  int threads_;
  std::atomic<bool>& stop_;
  StartJob start_job_;
  mutable std::mutex mutex_;
  std::condition_variable work_added_;
  mutable std::condition_variable became_idle_;
  std::deque<std::int64_t> jobs_;
  std::deque<Step> steps_;
  std::int64_t started_jobs_ = 0;
  int running_ = 0;
  bool paused_ = false;
  bool closed_ = false;
  std::exception_ptr failure_;
  std::thread team_;
};

/// Calls `work` for the numbers below `count` on the control's threads, and passes it a flag that
/// says when to give up. Progress is reported as `fraction` throughout.
void run_jobs(std::int64_t count, const Control& control, double fraction,
              const std::function<void(std::int64_t, const std::atomic<bool>&)>& work);

}  // namespace kasner
