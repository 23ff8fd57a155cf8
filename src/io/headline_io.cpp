#include "kasner/io/headline_io.hpp"

#include <cmath>
#include <string>

#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

std::string headline_path(const HeadlineQuantity& quantity) {
  return std::string("/headline/") + quantity.name;
}

void write_headline_attributes(hdf5::Object group, const Headline& headline) {
  group.set_integer("at_pivot", headline.at_pivot ? 1 : 0);
  group.set_integer("quadrupole_axis", headline.quadrupole_axis);
  group.set_integer("caveats", headline.caveats);
  group.set_real("k", headline.k);  // last, since it marks the rest as written
}

}  // namespace

void create_headline(hdf5::File& file) {
  write_headline_attributes(file.create_group("/headline"), Headline{});
  for (const HeadlineQuantity& quantity : headline_quantities) {
    file.create_dataset<double>(headline_path(quantity), {2},
                                {std::string("value and error of ") + quantity.description},
                                Estimate{}.value);
  }
}

void write_headline(hdf5::File& file, const Headline& headline) {
  for (const HeadlineQuantity& quantity : headline_quantities) {
    const Estimate& estimate = headline.*quantity.member;
    file.dataset(headline_path(quantity)).write_rows(0, std::array{estimate.value, estimate.error});
  }
  write_headline_attributes(file.group("/headline"), headline);
}

std::optional<Headline> read_headline(const hdf5::File& file) {
  const hdf5::Object group = file.group("/headline");
  Headline headline;
  headline.k = group.real("k");
  if (std::isnan(headline.k)) return std::nullopt;
  const std::int64_t axis = group.integer("quadrupole_axis");
  if (axis < -1 || axis > 2) throw IoError("the file is damaged: /headline names no axis");
  headline.quadrupole_axis = static_cast<int>(axis);
  headline.at_pivot = group.integer("at_pivot") != 0;
  headline.caveats = static_cast<std::uint8_t>(group.integer("caveats"));
  for (const HeadlineQuantity& quantity : headline_quantities) {
    const auto pair = file.dataset(headline_path(quantity)).read_rows<double>(0, 2);
    headline.*quantity.member = {pair[0], pair[1]};
  }
  return headline;
}

}  // namespace kasner
