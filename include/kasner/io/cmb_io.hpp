// What `kasner cmb` reads and writes. docs/cmb.md has the formats.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "kasner/io/hdf5.hpp"
#include "kasner/observables/cmb.hpp"

namespace kasner {

/// Throws InputError unless the file is a sound table from kasner-transfer.
TransferTable read_transfer_table(const std::filesystem::path& path);

/// Throws InputError unless `run` is a complete sphere run with a pivot and no failed mode. `name`
/// stands for it in messages.
PrimordialSpectra read_primordial_spectra(const hdf5::File& run, const std::string& name);

/// Fills a new file.
void write_cmb(hdf5::File& file, const CmbCorrelations& cmb, const hdf5::File& run,
               const TransferTable& transfer);

}  // namespace kasner
