#include "kasner/pipeline/worker_pool.hpp"

#include <omp.h>

#include <utility>

namespace kasner {

int Control::team_size() const { return threads > 0 ? threads : omp_get_max_threads(); }

WorkerPool::WorkerPool(int threads, std::atomic<bool>& stop, StartJob start_job)
    : threads_(threads), stop_(stop), start_job_(std::move(start_job)), team_([this] {
#pragma omp parallel num_threads(threads_)
        work(omp_get_thread_num());
      }) {
}

WorkerPool::~WorkerPool() {
  if (!team_.joinable()) return;
  stop_ = true;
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
  became_idle_.wait_for(lock, longest,
                        [this] { return running_ == 0 && (failure_ || !has_waiting_work()); });
}

void WorkerPool::finish(const Control& control, const std::function<double()>& poll) {
  constexpr Seconds period{0.02};
  for (bool idle = false; !idle;) {
    if (control.stop != nullptr && *control.stop) throw Stopped();
    wait_until_idle(period);
    idle = load().is_idle();
    rethrow();
    const double fraction = poll();
    if (control.progress) control.progress(fraction);
  }
  close();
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
    if (closed_ || failure_ || stop_) return;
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
    if (--running_ == 0 && (failure_ || !has_waiting_work())) became_idle_.notify_all();
  }
}

void run_jobs(std::int64_t count, const Control& control, double fraction,
              const std::function<void(std::int64_t, const std::atomic<bool>&)>& work) {
  std::atomic<bool> stop = false;
  WorkerPool pool(control.team_size(), stop, [&](std::int64_t job) { work(job, stop); });
  pool.add_jobs(0, count);
  pool.finish(control, [&] { return fraction; });
}

}  // namespace kasner
