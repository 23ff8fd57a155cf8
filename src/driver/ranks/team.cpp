#include "ranks/team.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <stdexcept>
#include <thread>

#include "kasner/driver/console.hpp"
#include "kasner/io/hdf5.hpp"
#include "ranks/launcher.hpp"
#include "ranks/stopwatch.hpp"

namespace kasner {
namespace {

/// How long a rank that has failed waits for the others, which may be stuck inside a library.
constexpr double patience_after_failure = 30;

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Failure(ExitStatus::error, fmt::format("MPI failed: {}", text.data()));
}

/// Starts a non-blocking call and waits for it. False if it is not over within `patience` seconds.
template <class Start>
bool complete(Start start, double patience = std::numeric_limits<double>::infinity()) {
  MPI_Request request = MPI_REQUEST_NULL;
  check_mpi(start(&request));
  for (const Stopwatch waited; waited.seconds() < patience;) {
    // A collective needs a test for each of its steps.
    for (int attempt = 0; attempt < 16; ++attempt) {
      int done = 0;
      check_mpi(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
      if (done != 0) return true;
    }
    std::this_thread::sleep_for(Seconds(std::clamp(waited.seconds() / 4, 50e-6, 2e-3)));
  }
  return false;
}

/// Calls `transfer` on pieces whose size fits MPI's int.
template <class Byte, class Transfer>
void in_pieces(std::span<Byte> bytes, Transfer transfer) {
  constexpr std::size_t largest = 1U << 30U;
  for (std::size_t first = 0; first < bytes.size(); first += largest) {
    const auto size = static_cast<int>(std::min(largest, bytes.size() - first));
    complete([&](MPI_Request* request) { return transfer(&bytes[first], size, request); });
  }
}

void sum_over(MPI_Comm ranks, std::span<std::int64_t> values) {
  complete([&](MPI_Request* request) {
    return MPI_Iallreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_INT64_T,
                          MPI_SUM, ranks, request);
  });
}

std::optional<Failure> failure_of(const std::function<void()>& step) {
  try {
    step();
    return std::nullopt;
  } catch (...) {
    return Failure::current();
  }
}

/// The last resort, when the ranks cannot agree to end.
[[noreturn]] void abort_all_ranks(const Failure& failure) {
  print_error(failure.what());
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(failure.status()));
  std::_Exit(static_cast<int>(failure.status()));
}

/// Each task would run the whole job on its own, and all on the same file.
ExitStatus refuse_unconnected_tasks(const Launcher& launcher) {
  if (launcher.task == 0) {
    print_error(fmt::format(
        "{} tasks were started, but MPI cannot connect them: use `srun --mpi=pmix` (see `srun "
        "--mpi=list`) or the mpirun of the MPI that kasner was built with ({})",
        launcher.tasks.value_or(0), mpi_version()));
  } else {
    std::this_thread::sleep_for(Seconds(1));  // the first exit may get task 0 killed unheard
  }
  return ExitStatus::bad_input;
}

}  // namespace

void Team::each(const std::function<void()>& step) const { throw_if_any(failure_of(step)); }

void Team::on_root(const std::function<void()>& step) const {
  const Stopwatch watch;
  const std::optional<Failure> failure = is_root() ? failure_of(step) : std::nullopt;
  root_seconds_ += watch.seconds();
  throw_if_any(failure);
}

void Team::throw_if_any(const std::optional<Failure>& failure) const {
  if (size_ == 1) {
    if (failure) throw SharedFailure(failure->status(), failure->what());
    return;
  }
  int first = failure ? rank_ : size_;
  const auto agree = [&](MPI_Request* request) {
    return MPI_Iallreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, MPI_Comm_f2c(communicator_),
                          request);
  };
  if (!failure) {
    complete(agree);
  } else if (!complete(agree, patience_after_failure)) {
    abort_all_ranks(*failure);
  }
  if (first == size_) return;

  ExitStatus status = failure ? failure->status() : ExitStatus::error;
  std::string message = failure ? failure->what() : "";
  std::size_t length = message.size();
  broadcast(std::as_writable_bytes(std::span(&status, 1)), first);
  broadcast(std::as_writable_bytes(std::span(&length, 1)), first);
  message.resize(length);
  broadcast(std::as_writable_bytes(std::span(message)), first);
  throw SharedFailure(status, first == 0 ? message : fmt::format("on rank {}: {}", first, message));
}

std::int64_t Team::smallest(std::int64_t value) const {
  if (size_ == 1) return value;
  complete([&](MPI_Request* request) {
    return MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_MIN,
                          MPI_Comm_f2c(communicator_), request);
  });
  return value;
}

bool Team::root_has_the_same(const std::string& text) const {
  const std::size_t own = std::hash<std::string>()(text);
  std::size_t roots = own;
  share(roots);
  return own == roots;
}

void Team::sum(std::span<std::int64_t> values) const {
  if (size_ > 1) sum_over(MPI_Comm_f2c(communicator_), values);
}

std::int64_t Team::sum_before(std::int64_t value) const {
  if (size_ == 1) return 0;
  std::int64_t through_here = 0;
  complete([&](MPI_Request* request) {
    return MPI_Iscan(&value, &through_here, 1, MPI_INT64_T, MPI_SUM, MPI_Comm_f2c(communicator_),
                     request);
  });
  return through_here - value;
}

void Team::sum_on_node(std::span<std::int64_t> values) const {
  if (size_ == 1) return;
  MPI_Comm node = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(MPI_Comm_f2c(communicator_), MPI_COMM_TYPE_SHARED, rank_,
                                MPI_INFO_NULL, &node));
  sum_over(node, values);
  check_mpi(MPI_Comm_free(&node));
}

void Team::broadcast(std::span<std::byte> bytes, int from) const {
  if (size_ == 1) return;
  in_pieces(bytes, [&](std::byte* piece, int size, MPI_Request* request) {
    return MPI_Ibcast(piece, size, MPI_BYTE, from, MPI_Comm_f2c(communicator_), request);
  });
}

void Team::collect_bytes(std::span<const std::byte> bytes,
                         const std::function<std::span<std::byte>(std::size_t)>& make_room,
                         const std::function<void(int)>& take) const {
  std::size_t length = bytes.size();
  const auto length_bytes = std::as_writable_bytes(std::span(&length, 1));
  if (!is_root()) {
    const auto send = [&](const std::byte* piece, int size, MPI_Request* request) {
      return MPI_Isend(piece, size, MPI_BYTE, 0, 0, MPI_Comm_f2c(communicator_), request);
    };
    in_pieces(length_bytes, send);
    in_pieces(bytes, send);
    throw_if_any(std::nullopt);
    return;
  }
  const Stopwatch watch;
  std::optional<Failure> failure = failure_of([&] { take(0); });
  // Receiving goes on after a failure, or the senders would wait for ever.
  for (int from = 1; from < size_; ++from) {
    const auto receive = [&](std::byte* piece, int size, MPI_Request* request) {
      return MPI_Irecv(piece, size, MPI_BYTE, from, 0, MPI_Comm_f2c(communicator_), request);
    };
    in_pieces(length_bytes, receive);
    in_pieces(make_room(length), receive);
    if (!failure) failure = failure_of([&] { take(from); });
  }
  if (size_ > 1) root_seconds_ += watch.seconds();
  throw_if_any(failure);
}

ExitStatus with_all_ranks(const std::function<ExitStatus(const Team&)>& job) {
  const Launcher launcher = Launcher::detect();
  hdf5::initialize();
  Team world;
  int threading = MPI_THREAD_FUNNELED;
  if (launcher.needs_mpi()) {
    check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &threading));
    check_mpi(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
    check_mpi(MPI_Comm_rank(MPI_COMM_WORLD, &world.rank_));
    check_mpi(MPI_Comm_size(MPI_COMM_WORLD, &world.size_));
    world.communicator_ = MPI_Comm_c2f(MPI_COMM_WORLD);
  }

  ExitStatus status = ExitStatus::error;
  try {
    if (threading < MPI_THREAD_FUNNELED) {
      throw SharedFailure(ExitStatus::error, "this MPI does not allow threads: use another build");
    }
    const bool unconnected = world.size() == 1 && launcher.tasks.value_or(1) > 1;
    status = unconnected ? refuse_unconnected_tasks(launcher) : job(world);
  } catch (const SharedFailure& failure) {
    status = failure.status();
    if (world.is_root()) (status == ExitStatus::stopped ? print_line : print_error)(failure.what());
  } catch (...) {
    if (world.size() > 1) abort_all_ranks(Failure::current());
    status = Failure::current().status();
    print_error(Failure::current().what());
  }
  if (!launcher.needs_mpi()) return status;

  // This also holds the others back until the root has spoken: the first exit may get all killed.
  world.share(status);
  // Everything is saved, so do not hang if MPI cannot close a file that has failed.
  std::thread([status] {
    std::this_thread::sleep_for(Seconds(patience_after_failure));
    std::_Exit(static_cast<int>(status));
  }).detach();
  check_mpi(MPI_Finalize());
  return status;
}

std::string mpi_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> buffer{};
  int length = 0;
  check_mpi(MPI_Get_library_version(buffer.data(), &length));
  const std::string text = buffer.data();
  return text.substr(0, text.find_first_of(",\n"));
}

}  // namespace kasner
