// The one unit that includes HDF5, and so the one that differs between its serial and MPI builds.
#include "kasner/io/hdf5.hpp"

#include <fmt/format.h>
#include <hdf5.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>

#include "kasner/support/errors.hpp"

namespace kasner::hdf5 {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "HDF5 1.10 or later is needed");

/// The innermost entry of HDF5's error stack, cut down to the system's own words if it has them.
std::string last_error() {
  // MPI-IO has one vague message for all of these.
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
    return std::generic_category().message(errno);
  std::string cause = "unknown cause";
  const H5E_walk2_t keep_first = [](unsigned depth, const H5E_error2_t* entry,
                                    void* text) noexcept {
    if (depth == 0 && entry->desc != nullptr) *static_cast<std::string*>(text) = entry->desc;
    return herr_t{0};
  };
  if (H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause) < 0) return cause;
  constexpr std::string_view marker = "error message = '";
  const std::size_t found = cause.find(marker);
  if (found == std::string::npos) return cause;
  const std::size_t first = found + marker.size();
  return cause.substr(first, cause.find('\'', first) - first);
}

/// Checks the return codes of the calls that make up one operation.
struct Attempt {
  std::string_view action;
  std::string_view place;

  template <class Code>
  Code operator()(Code code) const {
    if (code < 0) throw IoError(fmt::format("cannot {} {}: {}", action, place, last_error()));
    return code;
  }
  [[nodiscard]] Handle own(hid_t id) const { return Handle((*this)(id)); }
};

/// Made once and never released, since scattered rows are written one by one.
hid_t scalar_type(Type type) {
  if (type == Type::uint8) return H5T_NATIVE_UINT8;
  if (type == Type::int32) return H5T_NATIVE_INT32;
  if (type == Type::int64) return H5T_NATIVE_INT64;
  if (type == Type::real) return H5T_NATIVE_DOUBLE;
  static const hid_t complex = [] {
    const Attempt check{"create", "the complex type"};
    Handle pair = check.own(H5Tcreate(H5T_COMPOUND, sizeof(Complex)));
    check(H5Tinsert(pair.id(), "r", 0, H5T_NATIVE_DOUBLE));
    check(H5Tinsert(pair.id(), "i", sizeof(double), H5T_NATIVE_DOUBLE));
    return pair.release();
  }();
  return complex;
}

Handle text_type(const Attempt& check) {
  Handle type = check.own(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type.id(), H5T_VARIABLE));
  check(H5Tset_cset(type.id(), H5T_CSET_UTF8));
  return type;
}

/// Takes over a string that HDF5 allocated.
std::string adopt_text(char* text, const Attempt& check) {
  std::string result = text == nullptr ? "" : text;
  check(H5free_memory(text));
  return result;
}

std::vector<hsize_t> extents(const Shape& shape) { return {shape.begin(), shape.end()}; }

std::size_t volume(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
}

Handle dataspace(const Shape& shape, const Attempt& check) {
  if (shape.empty()) return check.own(H5Screate(H5S_SCALAR));
  const int rank = static_cast<int>(shape.size());
  return check.own(H5Screate_simple(rank, extents(shape).data(), nullptr));
}

Handle with_parent_groups(const Attempt& check) {
  Handle properties = check.own(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(properties.id(), 1));
  return properties;
}

Handle file_access(const Attempt& check) {
  initialize();
  check(H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr));  // a setting of the calling thread
  Handle properties = check.own(H5Pcreate(H5P_FILE_ACCESS));
  // The sieve would hold writes back, and write the bytes around them again.
  check(H5Pset_sieve_buf_size(properties.id(), 0));
  return properties;
}

void write_attribute(hid_t object, const std::string& name, hid_t type, const void* value,
                     const Attempt& check) {
  const Handle space = dataspace({}, check);
  const Handle attribute =
      check.own(check(H5Aexists(object, name.c_str())) > 0
                    ? H5Aopen(object, name.c_str(), H5P_DEFAULT)
                    : H5Acreate2(object, name.c_str(), type, space.id(), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute.id(), type, value));
}

template <class T>
T read_attribute(hid_t object, const std::string& name, hid_t type, const std::string& place) {
  const std::string what = fmt::format("the attribute {} of {}", name, place);
  const Attempt check{"read", what};
  const Handle attribute = check.own(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Handle space = check.own(H5Aget_space(attribute.id()));
  if (check(H5Sget_simple_extent_npoints(space.id())) != 1) {
    throw IoError(fmt::format("{} is not a single value", what));
  }
  T value{};
  check(H5Aread(attribute.id(), type, static_cast<void*>(&value)));
  return value;
}

}  // namespace

void initialize() {
  // HDF5's own clean-up at exit crashes on a file that failed to close, as on a full disk.
  static const bool ready =
      setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1) == 0 && H5dont_atexit() >= 0 && H5open() >= 0;
  if (!ready) throw IoError("cannot start the HDF5 library");
}

std::string library_version() {
  return fmt::format("{}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
}

Handle& Handle::operator=(Handle&& other) noexcept {
  std::swap(id_, other.id_);
  return *this;
}

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

std::int64_t Handle::release() { return std::exchange(id_, -1); }

Object::Object(Handle handle, std::string place)
    : handle_(std::move(handle)), place_(std::move(place)) {}

void Object::set_integer(const std::string& name, std::int64_t value) {
  write_attribute(handle_.id(), name, H5T_NATIVE_INT64, &value, {"write", place_});
}

void Object::set_real(const std::string& name, double value) {
  write_attribute(handle_.id(), name, H5T_NATIVE_DOUBLE, &value, {"write", place_});
}

void Object::set_text(const std::string& name, const std::string& value) {
  const Attempt check{"write", place_};
  const char* text = value.c_str();
  write_attribute(handle_.id(), name, text_type(check).id(), static_cast<void*>(&text), check);
}

bool Object::has_attribute(const std::string& name) const {
  return Attempt{"read", place_}(H5Aexists(handle_.id(), name.c_str())) > 0;
}

std::int64_t Object::integer(const std::string& name) const {
  return read_attribute<std::int64_t>(handle_.id(), name, H5T_NATIVE_INT64, place_);
}

double Object::real(const std::string& name) const {
  return read_attribute<double>(handle_.id(), name, H5T_NATIVE_DOUBLE, place_);
}

std::string Object::text(const std::string& name) const {
  const Attempt check{"read", place_};
  return adopt_text(read_attribute<char*>(handle_.id(), name, text_type(check).id(), place_),
                    check);
}

Dataset::Dataset(Handle handle, std::string place)
    : Object(std::move(handle), std::move(place)),
      space_(Attempt{"read", place_}(H5Dget_space(handle_.id()))) {
  const Attempt check{"read", place_};
  std::vector<hsize_t> sizes(check(H5Sget_simple_extent_ndims(space_.id())));
  check(H5Sget_simple_extent_dims(space_.id(), sizes.data(), nullptr));
  shape_.assign(sizes.begin(), sizes.end());
}

Slab Dataset::rows(std::size_t first, std::size_t count) const {
  if (shape_.empty()) throw IoError(fmt::format("{} has no rows", place_));
  Slab slab{Shape(shape_.size(), 0), shape_};
  slab.first[0] = first;
  slab.count[0] = count;
  return slab;
}

std::size_t Dataset::rows_holding(std::size_t scalars) const {
  return scalars / std::max<std::size_t>(volume(rows(0, 1).count), 1);
}

std::size_t Dataset::checked_size(const Slab& slab) const {
  bool inside = slab.first.size() == shape_.size() && slab.count.size() == shape_.size();
  for (std::size_t axis = 0; inside && axis < shape_.size(); ++axis) {
    inside =
        slab.first[axis] <= shape_[axis] && slab.count[axis] <= shape_[axis] - slab.first[axis];
  }
  if (!inside) throw IoError(fmt::format("{} has an unexpected shape", place_));
  return volume(slab.count);
}

void Dataset::select(const Slab& slab, std::size_t scalars) const {
  if (checked_size(slab) != scalars) {
    throw IoError(fmt::format("{} has an unexpected shape", place_));
  }
  const Attempt check{"select from", place_};
  if (!shape_.empty()) {
    check(H5Sselect_hyperslab(space_.id(), H5S_SELECT_SET, extents(slab.first).data(), nullptr,
                              extents(slab.count).data(), nullptr));
  }
}

void Dataset::write_scalars(const Slab& slab, Type type, const void* values, std::size_t scalars) {
  const Attempt check{"write", place_};
  select(slab, scalars);
  if (scalars == 0) return;
  check(H5Dwrite(handle_.id(), scalar_type(type), dataspace(slab.count, check).id(), space_.id(),
                 H5P_DEFAULT, values));
}

void Dataset::read_scalars(const Slab& slab, Type type, void* values, std::size_t scalars) const {
  const Attempt check{"read", place_};
  select(slab, scalars);
  if (scalars == 0) return;
  check(H5Dread(handle_.id(), scalar_type(type), dataspace(slab.count, check).id(), space_.id(),
                H5P_DEFAULT, values));
}

std::vector<std::string> Dataset::read_texts() const {
  const Attempt check{"read", place_};
  std::vector<char*> pointers(volume(shape_));
  if (pointers.empty()) return {};
  check(H5Dread(handle_.id(), text_type(check).id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                static_cast<void*>(pointers.data())));
  std::vector<std::string> texts(pointers.size());
  std::ranges::transform(pointers, texts.begin(),
                         [&](char* pointer) { return adopt_text(pointer, check); });
  return texts;
}

File::File(Handle handle, const std::filesystem::path& path) : Object(std::move(handle), path) {}

File File::create(const std::filesystem::path& path) {
  const Attempt check{"create", path.native()};
  const Handle access = file_access(check);
  return {check.own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id())), path};
}

File File::open(const std::filesystem::path& path, Access access) {
  const Attempt check{"open", path.native()};
  const Handle properties = file_access(check);
  const unsigned flags = access == Access::write ? H5F_ACC_RDWR : H5F_ACC_RDONLY;
  return {check.own(H5Fopen(path.c_str(), flags, properties.id())), path};
}

#ifdef H5_HAVE_PARALLEL
bool is_parallel() { return true; }

File File::open_shared(const std::filesystem::path& path, int communicator) {
  const Attempt check{"open", path.native()};
  const Handle properties = file_access(check);
  check(H5Pset_fapl_mpio(properties.id(), MPI_Comm_f2c(communicator), MPI_INFO_NULL));
  return {check.own(H5Fopen(path.c_str(), H5F_ACC_RDWR, properties.id())), path};
}
#else
bool is_parallel() { return false; }

File File::open_shared(const std::filesystem::path& /*path*/, int /*communicator*/) {
  throw std::logic_error("a shared file needs parallel HDF5");
}
#endif

std::string File::place_of(const std::string& path) const {
  return fmt::format("{} in {}", path, place_);
}

bool File::contains(const std::string& path) const {
  // HDF5 takes a missing group on the way for an error.
  for (std::size_t end = path.find('/', 1);; end = path.find('/', end + 1)) {
    const htri_t exists = H5Lexists(handle_.id(), path.substr(0, end).c_str(), H5P_DEFAULT);
    if (Attempt{"read", place_}(exists) == 0) return false;
    if (end == std::string::npos) return true;
  }
}

Dataset File::dataset(const std::string& path) const {
  const std::string place = place_of(path);
  return {Attempt{"open", place}.own(H5Dopen2(handle_.id(), path.c_str(), H5P_DEFAULT)), place};
}

Object File::group(const std::string& path) const {
  const std::string place = place_of(path);
  return {Attempt{"open", place}.own(H5Gopen2(handle_.id(), path.c_str(), H5P_DEFAULT)), place};
}

Object File::create_group(const std::string& path) {
  const std::string place = place_of(path);
  const Attempt check{"create", place};
  const Handle links = with_parent_groups(check);
  return {check.own(H5Gcreate2(handle_.id(), path.c_str(), links.id(), H5P_DEFAULT, H5P_DEFAULT)),
          place};
}

Dataset File::create_labelled(const std::string& path, hid_t type, const Shape& shape,
                              const Label& label, const Handle& properties) {
  const std::string place = place_of(path);
  const Attempt check{"create", place};
  const Handle space = dataspace(shape, check);
  const Handle links = with_parent_groups(check);
  Dataset result(check.own(H5Dcreate2(handle_.id(), path.c_str(), type, space.id(), links.id(),
                                      properties.id(), H5P_DEFAULT)),
                 place);
  result.set_text("description", label.description);
  result.set_text("units", label.units);
  return result;
}

Dataset File::create_scalars(const std::string& path, Type type, const Shape& shape,
                             const Label& label, const void* fill) {
  const Attempt check{"write", place_};
  const hid_t stored = scalar_type(type);
  const Handle properties = check.own(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(properties.id(), H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(properties.id(), H5D_FILL_TIME_IFSET));
  if (fill != nullptr) check(H5Pset_fill_value(properties.id(), stored, fill));
  return create_labelled(path, stored, shape, label, properties);
}

void File::write_texts(const std::string& path, const Label& label,
                       const std::vector<std::string>& values) {
  const Attempt check{"write", place_};
  const Handle type = text_type(check);
  const Dataset result = create_labelled(path, type.id(), {values.size()}, label,
                                         check.own(H5Pcreate(H5P_DATASET_CREATE)));
  if (values.empty()) return;
  std::vector<const char*> pointers(values.size());
  std::ranges::transform(values, pointers.begin(), &std::string::c_str);
  check(H5Dwrite(result.handle_.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                 static_cast<const void*>(pointers.data())));
}

void File::flush() { Attempt{"write", place_}(H5Fflush(handle_.id(), H5F_SCOPE_LOCAL)); }

void File::close() {
  flush();
  Attempt{"write", place_}(H5Fclose(handle_.release()));
}

}  // namespace kasner::hdf5
