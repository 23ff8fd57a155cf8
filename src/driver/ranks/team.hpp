// The ranks that work on one thing together. This and team.cpp are all that know MPI.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "kasner/driver/exit_status.hpp"
#include "ranks/stopwatch.hpp"

namespace kasner {

/// A failure that every rank of a team is throwing, so that they can still end in good order.
class SharedFailure : public Failure {
 public:
  using Failure::Failure;
};

/// Every member but the first five is collective. Ranks that wait for each other sleep, where MPI
/// would spin, since they share their cores with the threads that solve.
class Team {
 public:
  /// This process alone. It makes no MPI calls, so any thread may use it.
  Team() = default;

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  /// As MPI_Comm_c2f gives it, for a team of several.
  [[nodiscard]] int communicator() const { return communicator_; }

  /// The wall time so far of the steps that the root took alone.
  [[nodiscard]] double root_seconds() const { return root_seconds_; }

  /// Every rank runs `step`. If it throws on any, all throw the failure of the lowest such rank.
  /// Whatever can fail on one rank alone belongs in such a step.
  void each(const std::function<void()>& step) const;
  void on_root(const std::function<void()>& step) const;

  [[nodiscard]] std::int64_t smallest(std::int64_t value) const;
  [[nodiscard]] bool any(bool condition) const { return smallest(condition ? 0 : 1) == 0; }
  [[nodiscard]] bool root_has_the_same(const std::string& text) const;
  void sum(std::span<std::int64_t> values) const;
  /// Over the ranks before this one.
  [[nodiscard]] std::int64_t sum_before(std::int64_t value) const;
  /// Over the ranks on this node.
  void sum_on_node(std::span<std::int64_t> values) const;

  /// The values of all ranks, in their order, on every rank.
  template <class T>
  [[nodiscard]] std::vector<T> join(const std::vector<T>& own) const {
    static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(std::int64_t) == 0);
    std::int64_t count = std::ssize(own);
    const std::int64_t first = sum_before(count);
    sum({&count, 1});
    // Each word is zero on all ranks but one, so a sum keeps its bits.
    std::vector<std::int64_t> words(count * sizeof(T) / sizeof(std::int64_t));
    const auto bytes = std::as_writable_bytes(std::span(words));
    std::ranges::copy(std::as_bytes(std::span(own)), bytes.subspan(first * sizeof(T)).begin());
    sum(words);
    std::vector<T> all(count);
    std::ranges::copy(bytes, std::as_writable_bytes(std::span(all)).begin());
    return all;
  }

  /// The root's value, on every rank.
  template <class T>
  void share(T& value) const {
    static_assert(std::is_trivially_copyable_v<T>);
    broadcast(std::as_writable_bytes(std::span(&value, 1)), 0);
  }

  /// The root passes each rank's values to `take`, one rank at a time, so it never holds them all.
  /// Failures are shared as by each().
  template <class T>
  void collect(std::span<const T> values,
               const std::function<void(std::span<const T>)>& take) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> received;
    const auto make_room = [&](std::size_t bytes) {
      received.resize(bytes / sizeof(T));
      return std::as_writable_bytes(std::span(received));
    };
    collect_bytes(std::as_bytes(values), make_room,
                  [&](int rank) { take(rank == 0 ? values : std::span<const T>(received)); });
  }

 private:
  friend ExitStatus with_all_ranks(const std::function<ExitStatus(const Team&)>& job);

  void throw_if_any(const std::optional<Failure>& failure) const;
  void broadcast(std::span<std::byte> bytes, int from) const;
  void collect_bytes(std::span<const std::byte> bytes,
                     const std::function<std::span<std::byte>(std::size_t)>& make_room,
                     const std::function<void(int)>& take) const;

  int rank_ = 0;
  int size_ = 1;
  int communicator_ = 0;
  mutable double root_seconds_ = 0;
};

/// Runs `job` on the ranks that a launcher started, or on this process if none did. A failure is
/// printed once. Every rank returns the root's status.
ExitStatus with_all_ranks(const std::function<ExitStatus(const Team&)>& job);

/// Works without starting MPI.
std::string mpi_version();

}  // namespace kasner
