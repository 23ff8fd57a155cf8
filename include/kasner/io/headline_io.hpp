// The group /headline of a run's file.
#pragma once

#include <optional>

#include "kasner/io/hdf5.hpp"
#include "kasner/observables/headline.hpp"

namespace kasner {

/// Makes the group, with no results in it yet.
void create_headline(hdf5::File& file);
/// Changes values in place and nothing else, so it may be interrupted and repeated.
void write_headline(hdf5::File& file, const Headline& headline);
/// None until it has been written.
std::optional<Headline> read_headline(const hdf5::File& file);

}  // namespace kasner
