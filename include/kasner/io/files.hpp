// Putting files on disk so that a kill or a power cut leaves either the old one or the new one.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "kasner/io/hdf5.hpp"

namespace kasner {

/// An open POSIX file.
class Descriptor {
 public:
  /// Takes over `number`, which may be the -1 of a failed call.
  explicit Descriptor(int number = -1) : number_(number) {}
  /// Throws IoError.
  Descriptor(const std::filesystem::path& path, int flags);
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  [[nodiscard]] int number() const { return number_; }
  [[nodiscard]] bool is_open() const { return number_ >= 0; }

 private:
  int number_;
};

/// Throws the IoError "cannot `action` `path`: " and the text of errno.
[[noreturn]] void throw_system_error(std::string_view action, const std::filesystem::path& path);

/// False also where a folder on the way cannot be read, which the attempt to write will report.
bool is_present(const std::filesystem::path& path);

/// The file that `path` stands for, if it is a symbolic link.
std::filesystem::path follow_link(const std::filesystem::path& path);

/// Returns once all that this machine has written to the file is on disk.
void sync_to_disk(const std::filesystem::path& path);

/// Has the disk begin on it, where the system can, so that a later sync has little to wait for.
void begin_sync(const std::filesystem::path& path);

/// Throws InputError if `path` is something other than a file, or exists and `overwrite` is false.
void check_replaceable(const std::filesystem::path& path, bool overwrite);

/// A new file that grows under the name `target`.partial. Unless it is published it is removed, and
/// whatever was at `target` is untouched.
class PartialFile {
 public:
  /// Has `fill` write it, and reserves all its space.
  PartialFile(const std::filesystem::path& target, const std::function<void(hdf5::File&)>& fill);
  PartialFile(const PartialFile&) = delete;
  PartialFile& operator=(const PartialFile&) = delete;
  PartialFile(PartialFile&&) = delete;
  PartialFile& operator=(PartialFile&&) = delete;
  ~PartialFile();

  static std::filesystem::path path_for(const std::filesystem::path& target);
  /// Syncs it, and renames it to `target`.
  void publish();

 private:
  explicit PartialFile(const std::filesystem::path& target);

  std::filesystem::path target_;
  std::filesystem::path path_;
};

/// A PartialFile, published at once.
void write_atomically(const std::filesystem::path& path,
                      const std::function<void(hdf5::File&)>& fill);

/// Opens a file that kasner wrote, for reading. Throws InputError if there is no such file, if it
/// is someone else's, or if its format is newer than this program.
hdf5::File open_output(const std::filesystem::path& path);

/// Throws IoError if a new file of this size cannot fit at `path`.
void check_disk_space(const std::filesystem::path& path, double bytes);

/// Whether `path` is on NFS, where writes from several machines to one file can undo each other.
bool is_on_nfs(const std::filesystem::path& path);

/// Such as "14.2 MB".
std::string format_bytes(double bytes);

}  // namespace kasner
