#include "kasner/io/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>
#include <utility>

#include "kasner/pipeline/provenance.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

std::filesystem::path folder_of(const std::filesystem::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

/// Claims the blocks of the parts not yet written, so that a full disk or quota shows before hours
/// are spent. File systems that cannot are left alone: posix_fallocate would write every block.
void reserve_blocks([[maybe_unused]] const std::filesystem::path& path) {
#ifdef __linux__
  const Descriptor file(path, O_WRONLY);
  const auto size = static_cast<off_t>(std::filesystem::file_size(path));
  if (fallocate(file.number(), 0, 0, size) != 0 && (errno == ENOSPC || errno == EDQUOT)) {
    throw_system_error("reserve space for", path);
  }
#endif
}

/// Makes a rename durable. Not every folder can be read or synced, and the rename stands anyway.
void sync_folder(const std::filesystem::path& folder) {
  const Descriptor entries(open(folder.c_str(), O_RDONLY | O_CLOEXEC));
  if (entries.is_open()) fsync(entries.number());
}

}  // namespace

Descriptor::Descriptor(const std::filesystem::path& path, int flags)
    : number_(open(path.c_str(), flags | O_CLOEXEC)) {
  if (!is_open()) throw_system_error("open", path);
}

Descriptor::Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (is_open()) close(number_);
}

void throw_system_error(std::string_view action, const std::filesystem::path& path) {
  const std::string cause = std::generic_category().message(errno);
  throw IoError(fmt::format("cannot {} {}: {}", action, path.string(), cause));
}

bool is_present(const std::filesystem::path& path) {
  std::error_code unreadable;
  return std::filesystem::exists(path, unreadable);
}

std::filesystem::path follow_link(const std::filesystem::path& path) {
  std::error_code not_a_link;
  const auto target = std::filesystem::read_symlink(path, not_a_link);
  return not_a_link ? path : std::filesystem::weakly_canonical(folder_of(path) / target);
}

void sync_to_disk(const std::filesystem::path& path) {
  const Descriptor file(path, O_WRONLY);
  if (fsync(file.number()) != 0) throw_system_error("write", path);
}

void begin_sync([[maybe_unused]] const std::filesystem::path& path) {
#ifdef __linux__
  // Only a hint: the sync will report any failure.
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (file.is_open()) sync_file_range(file.number(), 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
}

void check_replaceable(const std::filesystem::path& path, bool overwrite) {
  if (!is_present(path)) return;
  if (!std::filesystem::is_regular_file(path)) {
    throw InputError(
        fmt::format("{} is a folder or a device: give -o the name of a file", path.string()));
  }
  if (!overwrite) {
    throw InputError(fmt::format(
        "{} already exists: add --overwrite to replace it, or give another name with -o",
        path.string()));
  }
}

std::filesystem::path PartialFile::path_for(const std::filesystem::path& target) {
  return follow_link(target).string() + ".partial";
}

PartialFile::PartialFile(const std::filesystem::path& target)
    : target_(follow_link(target)), path_(path_for(target)) {
  unlink(path_.c_str());
}

// Once the other constructor has returned, an exception runs the destructor.
PartialFile::PartialFile(const std::filesystem::path& target,
                         const std::function<void(hdf5::File&)>& fill)
    : PartialFile(target) {
  hdf5::File file = hdf5::File::make(path_);
  fill(file);
  file.set("hdf5_version", hdf5::library_version());
  file.close();
  reserve_blocks(path_);
}

PartialFile::~PartialFile() {
  if (!path_.empty()) unlink(path_.c_str());
}

void PartialFile::publish() {
  sync_to_disk(path_);
  if (std::rename(path_.c_str(), target_.c_str()) != 0) throw_system_error("write", target_);
  path_.clear();
  sync_folder(folder_of(target_));
}

void write_atomically(const std::filesystem::path& path,
                      const std::function<void(hdf5::File&)>& fill) {
  PartialFile(path, fill).publish();
}

hdf5::File open_output(const std::filesystem::path& path) {
  try {
    hdf5::File file = hdf5::File::open(path);
    if (!file.find("format_version") || !file.find("content")) {
      throw InputError(fmt::format("{} is an HDF5 file, but not one of kasner's", path.string()));
    }
    if (const auto version = file.integer("format_version"); version > newest_format) {
      throw InputError(
          fmt::format("{} has format {}, and this kasner knows only up to {}: upgrade it",
                      path.string(), version, newest_format));
    }
    return file;
  } catch (const IoError& error) {
    throw InputError(fmt::format("{} (expected an HDF5 file that kasner wrote)", error.what()));
  }
}

void check_disk_space(const std::filesystem::path& path, double bytes) {
  const auto refuse = [&](const std::string& reason) {
    throw IoError(
        fmt::format("{} needs {}, but {}: choose another place with -o, solve fewer modes, or set "
                    "output.mode_functions = false",
                    path.string(), format_bytes(bytes), reason));
  };
  std::error_code unknown;
  const auto space = std::filesystem::space(folder_of(follow_link(path)), unknown);
  const auto available = static_cast<double>(space.available);
  // Some network and FUSE file systems report no size at all.
  if (!unknown && space.capacity > 0 && bytes > available) {
    refuse(fmt::format("its disk has only {} free", format_bytes(available)));
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > static_cast<double>(limit.rlim_cur)) {
    refuse(fmt::format("ulimit -f allows {}", format_bytes(static_cast<double>(limit.rlim_cur))));
  }
}

bool is_on_nfs([[maybe_unused]] const std::filesystem::path& path) {
#ifdef __linux__
  struct statfs system {};
  return statfs(path.c_str(), &system) == 0 && system.f_type == NFS_SUPER_MAGIC;
#else
  return false;
#endif
}

std::string format_bytes(double bytes) {
  constexpr std::array units = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, units.at(unit));
}

}  // namespace kasner
