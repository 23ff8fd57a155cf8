#include "worker_pool.hpp"

#include <omp.h>

#include <utility>

#include "stop.hpp"

namespace kasner {

WorkerPool::WorkerPool(int threads, StartJob start_job)
    : threads_(threads), start_job_(std::move(start_job)), team_([this] {
#pragma omp parallel num_threads(threads_)
        work(omp_get_thread_num());
      }) {
}

WorkerPool::~WorkerPool() {
  if (!team_.joinable()) return;
  request_stop();
  close();
}

WorkerPool::Load WorkerPool::load() const {
  const std::scoped_lock lock(mutex_);
  return {started_jobs_, std::ssize(jobs_), std::ssize(steps_), running_, failure_ != nullptr};
}

void WorkerPool::add_jobs(std::int64_t first, std::int64_t count) {
  const std::scoped_lock lock(mutex_);
  for (std::int64_t job = first; job < first + count; ++job) jobs_.push_back(job);
  work_added_.notify_all();
}

void WorkerPool::add_step(Step step) {
  const std::scoped_lock lock(mutex_);
  steps_.push_back(std::move(step));
  work_added_.notify_one();
}

void WorkerPool::set_paused(bool paused) {
  const std::scoped_lock lock(mutex_);
  paused_ = paused;
  if (!paused) work_added_.notify_all();
}

void WorkerPool::wait_until_idle(Seconds longest) const {
  std::unique_lock lock(mutex_);
  became_idle_.wait_for(lock, longest, [this] { return running_ == 0 && !has_waiting_work(); });
}

void WorkerPool::close() {
  {
    const std::scoped_lock lock(mutex_);
    closed_ = true;
  }
  work_added_.notify_all();
  team_.join();
}

void WorkerPool::rethrow() const {
  const std::scoped_lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

void WorkerPool::work(int thread) {
  std::unique_lock lock(mutex_);
  while (true) {
    work_added_.wait(lock, [this] { return closed_ || (!paused_ && has_waiting_work()); });
    if (closed_ || failure_ || stop_flag()) return;
    Step step;
    if (steps_.empty()) {
      step = [this, job = jobs_.front()](int) { start_job_(job); };
      jobs_.pop_front();
      ++started_jobs_;
    } else {
      step = std::move(steps_.front());
      steps_.pop_front();
    }
    ++running_;
    lock.unlock();
    std::exception_ptr failure;
    try {
      step(thread);
    } catch (...) {
      failure = std::current_exception();
    }
    step = nullptr;  // frees its data outside the lock
    lock.lock();
    if (!failure_) failure_ = failure;
    if (--running_ == 0 && !has_waiting_work()) became_idle_.notify_all();
  }
}

}  // namespace kasner
