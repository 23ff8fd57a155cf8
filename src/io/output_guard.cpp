#include "kasner/io/output_guard.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <random>
#include <sstream>

#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

using GuardClock = std::chrono::steady_clock;
constexpr std::chrono::seconds tick_period{1};
constexpr std::chrono::seconds silence_of_the_dead{10};

std::filesystem::path guard_path(const std::filesystem::path& output) {
  return follow_link(output).string() + ".lock";
}

std::string host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 && name[0] != 0 ? name.data() : "unknown";
}

/// Equal for processes that see the same process ids, which containers on one host do not.
std::string process_space() {
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  std::error_code absent;
  return boot + "/" + std::filesystem::read_symlink("/proc/self/ns/pid", absent).string();
}

/// A guard file: a line for its owner, then the counter. Empty for a moment after it is made.
struct GuardRecord {
  std::string text;
  std::string host = "another machine";
  pid_t process = 0;
  std::string space;

  explicit GuardRecord(const Descriptor& file) {
    std::array<char, 512> buffer{};
    if (pread(file.number(), buffer.data(), buffer.size() - 1, 0) > 0) text = buffer.data();
    std::istringstream(text) >> host >> process >> space;
  }
  explicit GuardRecord(const std::filesystem::path& path)
      : GuardRecord(Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC))) {}

  [[nodiscard]] std::string owner() const { return text.substr(0, text.find('\n')); }
  [[nodiscard]] bool is_local() const {
    return process > 0 && host == host_name() && space == process_space();
  }
};

/// Follows someone else's guard, to tell a living owner from a dead one.
class GuardWatch {
 public:
  enum class Verdict : std::uint8_t { unknown, alive, dead };

  /// Leaves `file` locked if it can, which keeps out others who would take it over too.
  Verdict look_at(const Descriptor& file, const GuardRecord& record) {
    const bool got_lock = flock(file.number(), LOCK_EX | LOCK_NB) == 0;
    const bool lock_is_held = !got_lock && errno == EWOULDBLOCK;
    if (record.text != text_) {
      has_ticked_ = record.owner() == owner_;
      last_change_ = GuardClock::now();
      if (!has_ticked_) first_seen_ = last_change_;
      text_ = record.text;
      owner_ = record.owner();
    }
    if (record.is_local()) {
      if (lock_is_held) return Verdict::alive;
      if (got_lock || (kill(record.process, 0) != 0 && errno == ESRCH)) return Verdict::dead;
    }
    if (GuardClock::now() - last_change_ > silence_of_the_dead) return Verdict::dead;
    return has_ticked_ ? Verdict::alive : Verdict::unknown;
  }

  [[nodiscard]] GuardClock::duration age() const { return GuardClock::now() - first_seen_; }

 private:
  std::string text_;
  std::string owner_;
  bool has_ticked_ = false;
  GuardClock::time_point first_seen_ = GuardClock::now();
  GuardClock::time_point last_change_ = first_seen_;
};

Descriptor open_others_guard(const std::filesystem::path& path) {
  // NFS locks only what is open for writing, but another user's file may only be readable.
  Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC));
  if (!file.is_open()) file = Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.is_open() && errno != ENOENT && errno != ESTALE) throw_system_error("read", path);
  return file;
}

}  // namespace

OutputGuard::OutputGuard(const std::filesystem::path& output, std::chrono::seconds patience)
    : output_(output), path_(guard_path(output)) {
  std::random_device random;
  owner_ = fmt::format("{} {} {} {}", host_name(), getpid(), process_space(), random());
  GuardWatch watch;
  bool took_over = false;
  while (true) {
    if (try_to_create()) {
      // Without file locks, a second job may have judged the old guard dead and be removing ours.
      if (took_over) std::this_thread::sleep_for(std::chrono::milliseconds(50));
      if (is_ours()) break;
    }
    if (const Descriptor other = open_others_guard(path_); other.is_open()) {
      const GuardRecord record(other);
      const auto verdict = watch.look_at(other, record);
      if (verdict == GuardWatch::Verdict::dead && GuardRecord(path_).text == record.text) {
        if (unlink(path_.c_str()) != 0 && errno != ENOENT) throw_system_error("remove", path_);
        took_over = true;
        continue;
      }
      if (verdict == GuardWatch::Verdict::alive && watch.age() >= patience) {
        throw IoError(fmt::format(
            "{} is being written by another job (process {} on {}): wait for it, or give another "
            "name with -o",
            output.string(), record.process, record.host));
      }
    } else if (std::filesystem::is_symlink(path_)) {
      throw IoError(fmt::format("{} is a broken link: remove it", path_.string()));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5 + random() % 50));
  }
  ticker_ = std::thread([this] { tick_until_released(); });
}

OutputGuard::~OutputGuard() {
  {
    const std::scoped_lock lock(mutex_);
    released_ = true;
  }
  wake_.notify_one();
  ticker_.join();
  if (is_ours()) unlink(path_.c_str());
}

bool OutputGuard::try_to_create() {
  file_ = Descriptor();
  file_ = Descriptor(open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!file_.is_open()) {
    if (errno == EEXIST) return false;
    throw_system_error("write", output_);
  }
  flock(file_.number(), LOCK_EX);  // where this fails, the counter does the job alone
  if (!write_record(0)) {
    const int cause = errno;
    unlink(path_.c_str());
    errno = cause;
    throw_system_error("write", output_);
  }
  return true;
}

bool OutputGuard::write_record(long ticks) const {
  const std::string text = fmt::format("{}\n{}\n", owner_, ticks);
  return pwrite(file_.number(), text.data(), text.size(), 0) == std::ssize(text);
}

void OutputGuard::tick_until_released() {
  std::unique_lock lock(mutex_);
  for (long ticks = 1; !wake_.wait_for(lock, tick_period, [this] { return released_; }); ++ticks) {
    // Other machines see only what is synced. A tick that fails matters only if verify() then does.
    if (write_record(ticks)) fsync(file_.number());
  }
}

bool OutputGuard::is_ours() const { return GuardRecord(path_).owner() == owner_; }

std::string OutputGuard::holder(const std::filesystem::path& output) {
  return GuardRecord(guard_path(output)).owner();
}

void OutputGuard::clear_if_stale(const std::filesystem::path& output) {
  if (holder(output).empty()) return;
  try {
    const OutputGuard guard(output, std::chrono::seconds(0));
  } catch (const IoError&) {
    return;  // its owner lives, or the folder is read-only
  }
}

void OutputGuard::verify() const {
  if (!is_ours()) {
    throw IoError(fmt::format("another job has taken over {}, or {} was removed", output_.string(),
                              path_.string()));
  }
}

}  // namespace kasner
