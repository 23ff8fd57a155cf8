// The group /multipoles of a sphere run's file.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "kasner/io/hdf5.hpp"
#include "kasner/observables/multipoles.hpp"
#include "kasner/sampling/mode_settings.hpp"

namespace kasner {

/// The size of the group on disk.
double multipole_bytes(const SphereModes& modes);

/// Makes the group, with NaN for results. `wavenumber_unit` labels its k.
void create_multipoles(hdf5::File& file, const SphereModes& modes,
                       const std::string& wavenumber_unit);

/// Expands /spectra/power, a few shells at a time. It changes values in place and nothing else, so
/// it may be interrupted and repeated. False if it gave up because `*stop` became true.
bool write_multipoles(hdf5::File& file, const SphereModes& modes,
                      const std::atomic<bool>* stop = nullptr);

/// By ascending k. Throws InputError if the file is not that of a sphere run.
std::vector<MultipoleShell> read_multipoles(const hdf5::File& file);

/// Lines for the summary of a complete run, and its warnings. Empty unless it is a sphere run.
std::vector<std::string> multipole_summary(const hdf5::File& file);
std::vector<std::string> multipole_warnings(const hdf5::File& file);

}  // namespace kasner
