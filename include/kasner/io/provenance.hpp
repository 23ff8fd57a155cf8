// What kind of file this is, and what made it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "kasner/io/hdf5.hpp"

namespace kasner {

inline constexpr std::int64_t format_version = 1;

std::string program_version();
/// The git revision built, with "-dirty" if files had changed; "unknown" outside a checkout.
std::string program_commit();

/// Sets the root attributes format_version and content ("run", "scan" or "cmb"), and those that
/// name the program, its compiler and its libraries.
void write_provenance(hdf5::File& file, const std::string& content);

/// Opens a file that kasner wrote, for reading. Throws InputError if there is no such file, if it
/// is someone else's, or if its format is newer than this program.
hdf5::File open_output(const std::filesystem::path& path);

}  // namespace kasner
