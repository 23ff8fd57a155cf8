#include "ranks/stop.hpp"

#include <fmt/format.h>
#include <sys/time.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <system_error>

#include "kasner/driver/exit_status.hpp"

namespace kasner {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<int> stopping_signal = 0;

void note_signal(int number) {
  stopping_signal = number;
  stop_requested = true;
}

void set_handler(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  if (sigaction(number, &action, nullptr) != 0) {
    throw std::system_error(errno, std::generic_category(), "sigaction");
  }
}

std::string stop_cause() {
  switch (stopping_signal) {
    case SIGTERM: return "SIGTERM";
    case SIGUSR1: return "SIGUSR1";
    case SIGINT: return "SIGINT";
    case SIGALRM: return "the time limit";
    default: return "a signal or the time limit on another rank";
  }
}

}  // namespace

void stop_on_signals(std::optional<double> time_limit) {
  for (const int number : {SIGTERM, SIGUSR1, SIGINT, SIGALRM}) set_handler(number, note_signal);
  // A closed log or a limit on file size should fail one write, and not kill the process.
  for (const int number : {SIGPIPE, SIGXFSZ}) set_handler(number, SIG_IGN);
  if (!time_limit) return;

  constexpr long long micro = 1'000'000;
  const long long ticks = std::llround(std::clamp(*time_limit, 1e-6, 1e8) * micro);
  itimerval timer{};
  timer.it_value.tv_sec = static_cast<time_t>(ticks / micro);
  timer.it_value.tv_usec = static_cast<suseconds_t>(ticks % micro);
  if (setitimer(ITIMER_REAL, &timer, nullptr) != 0) {
    throw std::system_error(errno, std::generic_category(), "setitimer");
  }
}

std::atomic<bool>& stop_flag() { return stop_requested; }

std::string stop_notice() {
  return fmt::format("stopped by {}: run again with --resume to go on", stop_cause());
}

void StopCheck::operator()() const {
  // A signal may be followed by a kill. A chain of short jobs must get past its set-up.
  const double patience = stopping_signal == SIGALRM ? 15 : 2;
  if (stop_requested && age_.seconds() > patience)
    throw Failure(ExitStatus::stopped, stop_notice());
}

}  // namespace kasner
