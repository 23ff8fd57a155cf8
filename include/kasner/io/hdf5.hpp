// Owning handles of HDF5 files, groups and datasets. Every failure throws IoError, with the file's
// name and the cause. HDF5 is not thread-safe: only one thread at a time may use any of this.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <ranges>
#include <string>
#include <type_traits>
#include <vector>

#include "kasner/numerics/types.hpp"

namespace kasner::hdf5 {

/// Sets the library up, once. Files do so on their own; a program with MPI calls it before
/// MPI_Init, which would otherwise take over shutting HDF5 down.
void initialize();
std::string library_version();
/// Whether File::open_shared is available.
bool is_parallel();

/// Empty for a single value.
using Shape = std::vector<std::size_t>;

enum class Type : std::uint8_t { uint8, int32, int64, real, complex };

/// How a C++ value is stored. Arrays, such as Vec3 and ComplexMat3, count as several scalars.
template <class T>
struct Element {
  static constexpr std::size_t scalars = 1;
  static constexpr Type type = [] {
    if constexpr (std::is_same_v<T, std::uint8_t>) return Type::uint8;
    if constexpr (std::is_same_v<T, std::int32_t>) return Type::int32;
    if constexpr (std::is_same_v<T, std::int64_t>) return Type::int64;
    if constexpr (std::is_same_v<T, double>) return Type::real;
    if constexpr (std::is_same_v<T, Complex>) return Type::complex;
  }();
};

template <class T, std::size_t Size>
struct Element<std::array<T, Size>> {
  static constexpr std::size_t scalars = Size * Element<T>::scalars;
  static constexpr Type type = Element<T>::type;
};

/// The two attributes that every dataset has.
struct Label {
  std::string description;
  std::string units = "1";
};

/// A box within a dataset.
struct Slab {
  Shape first;
  Shape count;
};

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
  std::int64_t release();

 private:
  std::int64_t id_;
};

/// Whatever carries attributes: a file (its root), a group or a dataset.
class Object {
 public:
  /// Setting a number again changes it in place, which a kill cannot leave half done.
  void set_integer(const std::string& name, std::int64_t value);
  void set_real(const std::string& name, double value);
  void set_text(const std::string& name, const std::string& value);

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] std::int64_t integer(const std::string& name) const;
  [[nodiscard]] double real(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;

 private:
  friend class Dataset;
  friend class File;
  Object(Handle handle, std::string place);

  Handle handle_;
  std::string place_;  ///< stands for it in messages
};

/// Values are in row-major order, and their number must match that of the part written or read.
class Dataset : public Object {
 public:
  [[nodiscard]] const Shape& shape() const { return shape_; }

  template <std::ranges::contiguous_range Values>
  void write_slab(const Slab& slab, const Values& values) {
    using Stored = Element<std::ranges::range_value_t<Values>>;
    write_scalars(slab, Stored::type, std::data(values), std::size(values) * Stored::scalars);
  }
  /// Whole rows along the first axis, from `first` on.
  template <std::ranges::contiguous_range Values>
  void write_rows(std::size_t first, const Values& values) {
    using Stored = Element<std::ranges::range_value_t<Values>>;
    write_slab(rows(first, rows_holding(std::size(values) * Stored::scalars)), values);
  }

  template <class T>
  [[nodiscard]] std::vector<T> read_slab(const Slab& slab) const {
    std::vector<T> values(checked_size(slab) / Element<T>::scalars);
    read_scalars(slab, Element<T>::type, values.data(), values.size() * Element<T>::scalars);
    return values;
  }
  template <class T>
  [[nodiscard]] std::vector<T> read_rows(std::size_t first, std::size_t count) const {
    return read_slab<T>(rows(first, count));
  }
  template <class T>
  [[nodiscard]] std::vector<T> read() const {
    return read_slab<T>({Shape(shape_.size(), 0), shape_});
  }
  /// All of a dataset that File::write_texts made.
  [[nodiscard]] std::vector<std::string> read_texts() const;

 private:
  friend class File;
  Dataset(Handle handle, std::string place);

  [[nodiscard]] Slab rows(std::size_t first, std::size_t count) const;
  [[nodiscard]] std::size_t rows_holding(std::size_t scalars) const;
  [[nodiscard]] std::size_t checked_size(const Slab& slab) const;
  void select(const Slab& slab, std::size_t scalars) const;
  void write_scalars(const Slab& slab, Type type, const void* values, std::size_t scalars);
  void read_scalars(const Slab& slab, Type type, void* values, std::size_t scalars) const;

  Handle space_;  ///< holds the latest selection
  Shape shape_;
};

enum class Access : std::uint8_t { read, write };

/// Takes no file locks, which Lustre and NFS may lack. Paths within it are like "/modes/k".
class File : public Object {
 public:
  /// Replaces whatever is at `path`. See write_atomically for files that users will see.
  static File create(const std::filesystem::path& path);
  static File open(const std::filesystem::path& path, Access access = Access::read);
  /// Opens for writing through MPI-IO. This, flush and close are collective over the communicator,
  /// given as MPI_Comm_c2f returns it. Each rank may write rows on its own, and nothing else.
  static File open_shared(const std::filesystem::path& path, int communicator);

  [[nodiscard]] bool contains(const std::string& path) const;
  [[nodiscard]] Dataset dataset(const std::string& path) const;
  [[nodiscard]] Object group(const std::string& path) const;
  Object create_group(const std::string& path);

  /// A dataset of scalars T, and any groups above it. Its space is set aside now, so that writing
  /// it later touches no metadata. Until then it reads as `fill`, or as zeros, which cost nothing.
  template <class T>
  Dataset create_dataset(const std::string& path, const Shape& shape, const Label& label,
                         std::optional<T> fill = std::nullopt) {
    static_assert(Element<T>::scalars == 1);
    return create_scalars(path, Element<T>::type, shape, label, fill ? &*fill : nullptr);
  }
  /// Creates a dataset and writes all of it.
  template <std::ranges::contiguous_range Values>
  Dataset write(const std::string& path, const Shape& shape, const Label& label,
                const Values& values) {
    using Stored = Element<std::ranges::range_value_t<Values>>;
    Dataset result = create_scalars(path, Stored::type, shape, label, nullptr);
    result.write_slab({Shape(shape.size(), 0), shape}, values);
    return result;
  }
  /// A list of UTF-8 strings.
  void write_texts(const std::string& path, const Label& label,
                   const std::vector<std::string>& values);

  /// Hands everything written to the operating system; a shared file is also synced to disk.
  void flush();
  /// Reports the errors that the destructor must swallow. The file stays open for as long as any of
  /// its datasets or groups does.
  void close();

 private:
  File(Handle handle, const std::filesystem::path& path);
  [[nodiscard]] std::string place_of(const std::string& path) const;
  Dataset create_scalars(const std::string& path, Type type, const Shape& shape, const Label& label,
                         const void* fill);
  Dataset create_labelled(const std::string& path, std::int64_t type, const Shape& shape,
                          const Label& label, const Handle& properties);
};

}  // namespace kasner::hdf5
