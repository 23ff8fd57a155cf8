#include "kasner/io/provenance.hpp"

#include <fmt/format.h>

#include "build_info.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {

std::string program_version() { return build_info::version; }

std::string program_commit() { return build_info::commit; }

void write_provenance(hdf5::File& file, const std::string& content) {
  file.set_integer("format_version", format_version);
  file.set_text("content", content);
  file.set_text("kasner_version", program_version());
  file.set_text("commit", program_commit());
  file.set_text("compiler", build_info::compiler);
  file.set_text("compiler_flags", build_info::compiler_flags);
  file.set_text("sundials_version", build_info::sundials_version);
  file.set_text("eigen_version", build_info::eigen_version);
  file.set_text("hdf5_version", hdf5::library_version());
}

hdf5::File open_output(const std::filesystem::path& path) {
  try {
    hdf5::File file = hdf5::File::open(path);
    if (!file.has_attribute("format_version") || !file.has_attribute("content")) {
      throw InputError(fmt::format("{} is an HDF5 file, but not one of kasner's", path.string()));
    }
    if (const auto version = file.integer("format_version"); version > format_version) {
      throw InputError(fmt::format("{} has format {}, and this kasner knows only {}: upgrade it",
                                   path.string(), version, format_version));
    }
    return file;
  } catch (const IoError& error) {
    throw InputError(fmt::format("{} (expected an HDF5 file that kasner wrote)", error.what()));
  }
}

}  // namespace kasner
