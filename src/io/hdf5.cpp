// The one unit that includes HDF5, and so the one that differs between its serial and MPI builds.
#include "kasner/io/hdf5.hpp"

#include <fmt/format.h>
#include <hdf5.h>
#include <semaphore.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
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
hid_t scalar_type(Scalar type) {
  if (type == Scalar::uint8) return H5T_NATIVE_UINT8;
  if (type == Scalar::int32) return H5T_NATIVE_INT32;
  if (type == Scalar::int64) return H5T_NATIVE_INT64;
  if (type == Scalar::real) return H5T_NATIVE_DOUBLE;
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

Handle dataspace(const Shape& shape, const Attempt& check) {
  if (shape.empty()) return check.own(H5Screate(H5S_SCALAR));
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return check.own(H5Screate_simple(static_cast<int>(shape.size()), extents.data(), nullptr));
}

/// Selects rows in the space of a dataset, and returns the space of their copy in memory.
Handle select_rows(const Handle& space, Shape shape, std::size_t first, std::size_t count,
                   const Attempt& check) {
  shape[0] = count;
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  std::vector<hsize_t> corner(shape.size());
  corner[0] = first;
  check(H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, corner.data(), nullptr, extents.data(),
                            nullptr));
  return dataspace(shape, check);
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

void write_attribute(const Handle& object, const std::string& name, const Attribute& value,
                     const Attempt& check) {
  const auto write = [&](hid_t type, const void* data) {
    const Handle attribute =
        check.own(check(H5Aexists(object.id(), name.c_str())) > 0
                      ? H5Aopen(object.id(), name.c_str(), H5P_DEFAULT)
                      : H5Acreate2(object.id(), name.c_str(), type, dataspace({}, check).id(),
                                   H5P_DEFAULT, H5P_DEFAULT));
    check(H5Awrite(attribute.id(), type, data));
  };
  if (const auto* number = std::get_if<std::int64_t>(&value)) write(H5T_NATIVE_INT64, number);
  if (const auto* number = std::get_if<double>(&value)) write(H5T_NATIVE_DOUBLE, number);
  if (const auto* words = std::get_if<std::string>(&value)) {
    const char* pointer = words->c_str();
    write(text_type(check).id(), static_cast<void*>(&pointer));
  }
}

/// The object that carries an attribute, and the name that it has there.
std::pair<std::string, std::string> owner_and_key(const std::string& name) {
  const std::size_t slash = name.rfind('/');
  if (slash == std::string::npos) return {"/", name};
  return {name.substr(0, slash), name.substr(slash + 1)};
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

File File::make(const std::filesystem::path& path) {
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
  // Open MPI waits on this semaphore when it opens a file, and a killed job may have left it taken.
  sem_unlink(("/OMPIO_" + path.filename().string()).c_str());
  return {check.own(H5Fopen(path.c_str(), H5F_ACC_RDWR, properties.id())), path};
}
#else
bool is_parallel() { return false; }

File File::open_shared(const std::filesystem::path& /*path*/, int /*communicator*/) {
  throw std::logic_error("a shared file needs parallel HDF5");
}
#endif

std::string File::place_of(const std::string& path) const {
  return fmt::format("{} in {}", path, name_);
}

bool File::contains(const std::string& path) const {
  if (datasets_.contains(path)) return true;
  // HDF5 takes a missing group on the way for an error.
  for (std::size_t end = path.find('/', 1);; end = path.find('/', end + 1)) {
    const htri_t exists = H5Lexists(handle_.id(), path.substr(0, end).c_str(), H5P_DEFAULT);
    if (Attempt{"read", name_}(exists) == 0) return false;
    if (end == std::string::npos) return true;
  }
}

void File::set(const std::string& name, const Attribute& value) {
  const Attempt check{"write", name_};
  const auto [owner, key] = owner_and_key(name);
  const Handle object =
      check.own(owner == "/" || contains(owner)
                    ? H5Oopen(handle_.id(), owner.c_str(), H5P_DEFAULT)
                    : H5Gcreate2(handle_.id(), owner.c_str(), with_parent_groups(check).id(),
                                 H5P_DEFAULT, H5P_DEFAULT));
  write_attribute(object, key, value, check);
}

std::optional<Attribute> File::find(const std::string& name) const {
  const std::string place = "the attribute " + place_of(name);
  const Attempt check{"read", place};
  const auto [owner, key] = owner_and_key(name);
  if (owner != "/" && !contains(owner)) return std::nullopt;
  const Handle object = check.own(H5Oopen(handle_.id(), owner.c_str(), H5P_DEFAULT));
  if (check(H5Aexists(object.id(), key.c_str())) == 0) return std::nullopt;
  const Handle attribute = check.own(H5Aopen(object.id(), key.c_str(), H5P_DEFAULT));
  if (check(H5Sget_simple_extent_npoints(check.own(H5Aget_space(attribute.id())).id())) != 1) {
    throw IoError(place + " is not a single value");
  }
  const auto read_as = [&](hid_t type, auto value) {
    check(H5Aread(attribute.id(), type, static_cast<void*>(&value)));
    return value;
  };
  const H5T_class_t kind = H5Tget_class(check.own(H5Aget_type(attribute.id())).id());
  if (kind == H5T_INTEGER) return read_as(H5T_NATIVE_INT64, std::int64_t{});
  if (kind == H5T_FLOAT) return read_as(H5T_NATIVE_DOUBLE, 0.0);
  return adopt_text(read_as(text_type(check).id(), static_cast<char*>(nullptr)), check);
}

const File::Dataset& File::dataset(const std::string& path) const {
  if (const auto found = datasets_.find(path); found != datasets_.end()) return found->second;
  const std::string place = place_of(path);
  const Attempt check{"open", place};
  Handle data = check.own(H5Dopen2(handle_.id(), path.c_str(), H5P_DEFAULT));
  Handle space = check.own(H5Dget_space(data.id()));
  std::vector<hsize_t> sizes(check(H5Sget_simple_extent_ndims(space.id())));
  check(H5Sget_simple_extent_dims(space.id(), sizes.data(), nullptr));
  Dataset opened{std::move(data), std::move(space), {sizes.begin(), sizes.end()}, place};
  return datasets_.emplace(path, std::move(opened)).first->second;
}

void File::create_labelled(const std::string& path, hid_t type, const Shape& shape,
                           const Label& label) {
  const std::string place = place_of(path);
  const Attempt check{"create", place};
  const Handle properties = check.own(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_alloc_time(properties.id(), H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(properties.id(), H5D_FILL_TIME_IFSET));
  Handle space = dataspace(shape, check);
  Handle made = check.own(H5Dcreate2(handle_.id(), path.c_str(), type, space.id(),
                                     with_parent_groups(check).id(), properties.id(), H5P_DEFAULT));
  write_attribute(made, "description", label.description, check);
  write_attribute(made, "units", label.units, check);
  datasets_.emplace(path, Dataset{std::move(made), std::move(space), shape, place});
}

void File::create(const std::string& path, Scalar type, const Shape& shape, const Label& label) {
  create_labelled(path, scalar_type(type), shape, label);
}

void File::put(const std::string& path, std::size_t first, std::size_t count, Scalar type,
               const void* values) {
  const Dataset& data = dataset(path);
  const Attempt check{"write", data.place};
  const Handle memory = select_rows(data.space, data.shape, first, count, check);
  check(H5Dwrite(data.handle.id(), scalar_type(type), memory.id(), data.space.id(), H5P_DEFAULT,
                 values));
}

void File::get(const std::string& path, std::size_t first, std::size_t count, Scalar type,
               void* values) const {
  const Dataset& data = dataset(path);
  const Attempt check{"read", data.place};
  const Handle memory = select_rows(data.space, data.shape, first, count, check);
  check(H5Dread(data.handle.id(), scalar_type(type), memory.id(), data.space.id(), H5P_DEFAULT,
                values));
}

void File::write_texts(const std::string& path, const Label& label,
                       const std::vector<std::string>& values) {
  const Attempt check{"write", name_};
  const Handle type = text_type(check);
  create_labelled(path, type.id(), {values.size()}, label);
  if (values.empty()) return;
  const auto pointers = column_of(values, [](const std::string& words) { return words.c_str(); });
  check(H5Dwrite(dataset(path).handle.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                 static_cast<const void*>(pointers.data())));
}

std::vector<std::string> File::read_texts(const std::string& path) const {
  const Attempt check{"read", dataset(path).place};
  std::vector<char*> pointers(rows(path));
  if (pointers.empty()) return {};
  check(H5Dread(dataset(path).handle.id(), text_type(check).id(),
                dataspace({pointers.size()}, check).id(), H5S_ALL, H5P_DEFAULT,
                static_cast<void*>(pointers.data())));
  return column_of(pointers, [&](char* pointer) { return adopt_text(pointer, check); });
}

void File::flush() { Attempt{"write", name_}(H5Fflush(handle_.id(), H5F_SCOPE_LOCAL)); }

void File::close() {
  datasets_.clear();
  flush();
  Attempt{"write", name_}(H5Fclose(handle_.release()));
}

}  // namespace kasner::hdf5
