// An HDF5 file as a Store. Every failure throws IoError, with the file's name and the cause. HDF5
// is not thread-safe: only one thread at a time may use any of this.
#pragma once

#include <filesystem>
#include <utility>

#include "kasner/pipeline/store.hpp"

namespace kasner::hdf5 {

/// Sets the library up, once. Files do so on their own; a program with MPI calls it before
/// MPI_Init, which would otherwise take over shutting HDF5 down.
void initialize();
std::string library_version();
/// Whether File::open_shared is available.
bool is_parallel();

/// An HDF5 identifier, released with its owner.
class Handle {
 public:
  explicit Handle(std::int64_t id) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle();

  [[nodiscard]] std::int64_t id() const { return id_; }
  std::int64_t release() { return std::exchange(id_, -1); }

 private:
  std::int64_t id_;
};

enum class Access : std::uint8_t { read, write };

/// Takes no file locks, which Lustre and NFS may lack.
class File final : public Store {
 public:
  /// Replaces whatever is at `path`. See write_atomically for files that users will see.
  static File make(const std::filesystem::path& path);
  static File open(const std::filesystem::path& path, Access access = Access::read);
  /// Opens for writing through MPI-IO. This, flush and close are collective over the communicator,
  /// given as MPI_Comm_c2f returns it. Each rank may write rows on its own, and nothing else.
  static File open_shared(const std::filesystem::path& path, int communicator);

  void set(const std::string& name, const Attribute& value) override;
  [[nodiscard]] std::optional<Attribute> find(const std::string& name) const override;
  [[nodiscard]] bool contains(const std::string& path) const override;
  [[nodiscard]] Shape shape(const std::string& path) const override { return dataset(path).shape; }
  void create(const std::string& path, Scalar type, const Shape& shape,
              const Label& label) override;
  [[nodiscard]] std::string place_of(const std::string& path) const override;

  /// A list of UTF-8 strings.
  void write_texts(const std::string& path, const Label& label,
                   const std::vector<std::string>& values);
  [[nodiscard]] std::vector<std::string> read_texts(const std::string& path) const;

  /// Hands everything written to the operating system; a shared file is also synced to disk.
  void flush();
  /// Reports the errors that the destructor must swallow.
  void close();

 private:
  struct Dataset {
    Handle handle;
    Handle space;  ///< holds the latest selection
    Shape shape;
    std::string place;
  };

  File(Handle handle, std::string name) : handle_(std::move(handle)), name_(std::move(name)) {}
  void put(const std::string& path, std::size_t first, std::size_t count, Scalar type,
           const void* values) override;
  void get(const std::string& path, std::size_t first, std::size_t count, Scalar type,
           void* values) const override;
  const Dataset& dataset(const std::string& path) const;
  void create_labelled(const std::string& path, std::int64_t type, const Shape& shape,
                       const Label& label);

  Handle handle_;
  std::string name_;
  mutable std::map<std::string, Dataset> datasets_;  ///< those opened so far
};

}  // namespace kasner::hdf5
