#include "kasner/pipeline/provenance.hpp"

#include "build_info.hpp"

namespace kasner {

std::string program_version() { return build_info::version; }

std::string program_commit() { return build_info::commit; }

void write_provenance(Store& store, const std::string& content, std::int64_t format) {
  store.set("format_version", format);
  store.set("content", content);
  store.set("kasner_version", program_version());
  store.set("commit", program_commit());
  store.set("compiler", build_info::compiler);
  store.set("compiler_flags", build_info::compiler_flags);
  store.set("sundials_version", build_info::sundials_version);
  store.set("eigen_version", build_info::eigen_version);
  store.set("hdf5_version", "none");  // until a file is made of it
}

}  // namespace kasner
