#include "kasner/pipeline/store.hpp"

#include <cstring>
#include <numeric>

#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

std::size_t scalars_in_a_row(const Shape& shape) {
  return std::accumulate(shape.begin() + 1, shape.end(), std::size_t{1}, std::multiplies<>());
}

template <class T>
T attribute_of(const Store& store, const std::string& name) {
  const auto value = store.find(name);
  if (value && std::holds_alternative<T>(*value)) return std::get<T>(*value);
  throw IoError("the attribute " + store.place_of(name) + " is missing, or of another type");
}

[[noreturn]] void refuse_shape(const Store& store, const std::string& path) {
  throw IoError(store.place_of(path) + " has an unexpected shape");
}

}  // namespace

std::int64_t Store::integer(const std::string& name) const {
  return attribute_of<std::int64_t>(*this, name);
}

double Store::real(const std::string& name) const { return attribute_of<double>(*this, name); }

std::string Store::text(const std::string& name) const {
  return attribute_of<std::string>(*this, name);
}

std::size_t Store::rows(const std::string& path) const {
  const Shape extents = shape(path);
  if (extents.empty()) refuse_shape(*this, path);
  return extents.front();
}

std::size_t Store::rows_holding(const std::string& path, std::size_t first,
                                std::size_t scalars) const {
  if (scalars == 0) return 0;
  const std::size_t width = values_in(path, first, 1, 1);
  if (width == 0 || values_in(path, first, scalars / width, 1) != scalars)
    refuse_shape(*this, path);
  return scalars / width;
}

std::size_t Store::values_in(const std::string& path, std::size_t first, std::size_t count,
                             std::size_t scalars_a_value) const {
  const Shape extents = shape(path);
  if (extents.empty() || first > extents[0] || count > extents[0] - first ||
      count * scalars_in_a_row(extents) % scalars_a_value != 0) {
    refuse_shape(*this, path);
  }
  return count * scalars_in_a_row(extents) / scalars_a_value;
}

std::optional<Attribute> MemoryStore::find(const std::string& name) const {
  const auto found = attributes.find(name);
  if (found == attributes.end()) return std::nullopt;
  return found->second;
}

bool MemoryStore::contains(const std::string& path) const { return arrays.contains(path); }

Shape MemoryStore::shape(const std::string& path) const {
  if (!contains(path)) throw IoError(path + " is missing");
  return arrays.at(path).shape;
}

void MemoryStore::create(const std::string& path, Scalar type, const Shape& shape,
                         const Label& label) {
  Array& array = arrays[path] = {type, shape, label, {}};
  array.bytes.resize(rows(path) * row_bytes(path, type));
}

void MemoryStore::copy_to(Store& other) const {
  for (const auto& [path, array] : arrays) {
    other.create(path, array.type, array.shape, array.label);
    if (!array.bytes.empty()) other.put(path, 0, rows(path), array.type, array.bytes.data());
  }
  for (const auto& [name, value] : attributes) other.set(name, value);
}

std::size_t MemoryStore::row_bytes(const std::string& path, Scalar type) const {
  constexpr std::array<std::size_t, 5> bytes_of_a_scalar = {1, 4, 8, 8, 16};
  const Array& array = arrays.at(path);
  if (array.type != type) throw IoError(path + " has an unexpected type");
  return scalars_in_a_row(array.shape) * bytes_of_a_scalar.at(static_cast<std::size_t>(type));
}

void MemoryStore::put(const std::string& path, std::size_t first, std::size_t count, Scalar type,
                      const void* values) {
  const std::size_t width = row_bytes(path, type);
  std::memcpy(&arrays.at(path).bytes[first * width], values, count * width);
}

void MemoryStore::get(const std::string& path, std::size_t first, std::size_t count, Scalar type,
                      void* values) const {
  const std::size_t width = row_bytes(path, type);
  std::memcpy(values, &arrays.at(path).bytes[first * width], count * width);
}

}  // namespace kasner
