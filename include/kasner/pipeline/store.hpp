// Results as a tree of named arrays, in memory or in a file. The stages write and read through
// this alone, so the layout of docs/output-format.md is declared once for both.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <ranges>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

#include "kasner/numerics/types.hpp"
#include "kasner/support/columns.hpp"

namespace kasner {

using Shape = std::vector<std::size_t>;
using Attribute = std::variant<std::int64_t, double, std::string>;
enum class Scalar : std::uint8_t { uint8, int32, int64, real, complex };

/// How a C++ value is stored. Arrays, such as Vec3 and ComplexMat3, count as several scalars.
template <class T>
struct Element {
  static constexpr std::size_t scalars = 1;
  static constexpr Scalar type = [] {
    if constexpr (std::is_same_v<T, std::uint8_t>) return Scalar::uint8;
    if constexpr (std::is_same_v<T, std::int32_t>) return Scalar::int32;
    if constexpr (std::is_same_v<T, std::int64_t>) return Scalar::int64;
    if constexpr (std::is_same_v<T, double>) return Scalar::real;
    if constexpr (std::is_same_v<T, Complex>) return Scalar::complex;
  }();
};

template <class T, std::size_t Size>
struct Element<std::array<T, Size>> {
  static constexpr std::size_t scalars = Size * Element<T>::scalars;
  static constexpr Scalar type = Element<T>::type;
};

/// The two attributes that every array has.
struct Label {
  std::string description;
  std::string units = "1";
};

/// Arrays have paths such as "/modes/k", and are row-major; a row is an index of the first axis.
/// Attributes have names such as "complete", at the root, or "/modes/kind". Whatever is missing or
/// has another shape or type throws IoError.
class Store {
 public:
  virtual ~Store() = default;

  /// Setting a number again changes it in place, which a kill cannot leave half done.
  virtual void set(const std::string& name, const Attribute& value) = 0;
  [[nodiscard]] virtual std::optional<Attribute> find(const std::string& name) const = 0;
  [[nodiscard]] std::int64_t integer(const std::string& name) const;
  [[nodiscard]] double real(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;

  /// Whether there is such an array.
  [[nodiscard]] virtual bool contains(const std::string& path) const = 0;
  [[nodiscard]] virtual Shape shape(const std::string& path) const = 0;
  /// All zero. Its space is set aside now, so that writing it later changes nothing else.
  virtual void create(const std::string& path, Scalar type, const Shape& shape,
                      const Label& label) = 0;

  /// Whole rows, from `first` on.
  template <std::ranges::contiguous_range Values>
  void write_rows(const std::string& path, std::size_t first, const Values& values) {
    using Stored = Element<std::ranges::range_value_t<Values>>;
    const std::size_t count = rows_holding(path, first, std::size(values) * Stored::scalars);
    if (count > 0) put(path, first, count, Stored::type, std::data(values));
  }
  /// Creates an array and writes all of it.
  template <std::ranges::contiguous_range Values>
  void write(const std::string& path, const Shape& shape, const Label& label,
             const Values& values) {
    create(path, Element<std::ranges::range_value_t<Values>>::type, shape, label);
    write_rows(path, 0, values);
  }

  template <class T>
  [[nodiscard]] std::vector<T> read_rows(const std::string& path, std::size_t first,
                                         std::size_t count) const {
    std::vector<T> values(values_in(path, first, count, Element<T>::scalars));
    if (!values.empty()) get(path, first, count, Element<T>::type, values.data());
    return values;
  }
  template <class T>
  [[nodiscard]] std::vector<T> read(const std::string& path) const {
    return read_rows<T>(path, 0, rows(path));
  }
  [[nodiscard]] std::size_t rows(const std::string& path) const;

  /// Stands for a path or an attribute's name in messages.
  [[nodiscard]] virtual std::string place_of(const std::string& path) const { return path; }

 protected:
  friend class MemoryStore;

  Store() = default;
  Store(const Store&) = default;
  Store(Store&&) = default;
  Store& operator=(const Store&) = default;
  Store& operator=(Store&&) = default;

  /// The rows are known to exist.
  virtual void put(const std::string& path, std::size_t first, std::size_t count, Scalar type,
                   const void* values) = 0;
  virtual void get(const std::string& path, std::size_t first, std::size_t count, Scalar type,
                   void* values) const = 0;

 private:
  [[nodiscard]] std::size_t rows_holding(const std::string& path, std::size_t first,
                                         std::size_t scalars) const;
  [[nodiscard]] std::size_t values_in(const std::string& path, std::size_t first, std::size_t count,
                                      std::size_t scalars_a_value) const;
};

class MemoryStore final : public Store {
 public:
  struct Array {
    Scalar type = Scalar::real;
    Shape shape;
    Label label;
    std::vector<std::byte> bytes;
  };

  std::map<std::string, Array> arrays;
  std::map<std::string, Attribute> attributes;

  void set(const std::string& name, const Attribute& value) override { attributes[name] = value; }
  [[nodiscard]] std::optional<Attribute> find(const std::string& name) const override;
  [[nodiscard]] bool contains(const std::string& path) const override;
  [[nodiscard]] Shape shape(const std::string& path) const override;
  void create(const std::string& path, Scalar type, const Shape& shape,
              const Label& label) override;
  void copy_to(Store& other) const;

 private:
  void put(const std::string& path, std::size_t first, std::size_t count, Scalar type,
           const void* values) override;
  void get(const std::string& path, std::size_t first, std::size_t count, Scalar type,
           void* values) const override;
  [[nodiscard]] std::size_t row_bytes(const std::string& path, Scalar type) const;
};

}  // namespace kasner
