#include "kasner/io/scan_index.hpp"

#include <algorithm>
#include <cstddef>

#include "kasner/io/files.hpp"
#include "kasner/pipeline/provenance.hpp"
#include "kasner/pipeline/results.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

struct IntegerColumn {
  const char* path;
  const char* description;
  std::int64_t PointResult::*member;
};

constexpr std::array<IntegerColumn, 5> integer_columns = {{
    {"/scan/modes", "stored rows", &PointResult::modes},
    {"/scan/ambiguous_modes", "rows with an ambiguous vacuum", &PointResult::ambiguous_modes},
    {"/scan/failed_modes", "rows that failed", &PointResult::failed_modes},
    {"/scan/caveats", "the attribute caveats of the point's /headline", &PointResult::caveats},
    {"/scan/quadrupole_axis", "0, 1 or 2 for x, y or z; -1 for none",
     &PointResult::quadrupole_axis},
}};

constexpr const char* largest_quadrupole_path = "/scan/largest_quadrupole";
constexpr const char* largest_quadrupole_k_path = "/scan/largest_quadrupole_k";

using ValueAndError = std::array<double, 2>;

std::string headline_column(std::size_t quantity) {
  return std::string("/scan/headline/") + headline_quantities.at(quantity).name;
}

void write_point_results(hdf5::File& file, const std::vector<PointResult>& results) {
  const auto write = [&](const std::string& path, const Label& label, auto pick) {
    const auto column = column_of(results, pick);
    Shape shape = {results.size()};
    if (sizeof(column[0]) == sizeof(ValueAndError)) shape.push_back(2);
    file.write(path, shape, label, column);
  };
  write("/scan/status", {"0 done, 2 done but some modes failed, 3 bad input, 255 not done yet"},
        [](const PointResult& point) { return static_cast<std::uint8_t>(point.status); });
  write("/scan/efolds", {"e-folds from the start of the run to its end"}, &PointResult::efolds);
  write(largest_quadrupole_path, {"value and error of the largest quadrupole over k"},
        [](const PointResult& point) {
          return ValueAndError{point.largest_quadrupole.value, point.largest_quadrupole.error};
        });
  write(largest_quadrupole_k_path, {"the |k| at which it is", "those of the point's wavenumbers"},
        &PointResult::largest_quadrupole_k);
  for (const IntegerColumn& column : integer_columns) {
    write(column.path, {column.description}, column.member);
  }
  for (std::size_t i = 0; i < headline_quantities.size(); ++i) {
    write(headline_column(i),
          {std::string("value and error of ") + headline_quantities.at(i).description},
          [&](const PointResult& point) {
            return ValueAndError{point.headline.at(i).value, point.headline.at(i).error};
          });
  }
}

std::vector<PointResult> read_point_results(const hdf5::File& file, std::size_t count) {
  std::vector<PointResult> results(count);
  const auto status = file.read_rows<std::uint8_t>("/scan/status", 0, count);
  const auto efolds = file.read_rows<double>("/scan/efolds", 0, count);
  for (std::size_t point = 0; point < count; ++point) {
    results[point].status = static_cast<PointStatus>(status[point]);
    results[point].efolds = efolds[point];
  }
  for (const IntegerColumn& column : integer_columns) {
    const auto values = file.read_rows<std::int64_t>(column.path, 0, count);
    for (std::size_t point = 0; point < count; ++point)
      results[point].*column.member = values[point];
  }
  for (std::size_t i = 0; i < headline_quantities.size(); ++i) {
    const auto pairs = file.read_rows<ValueAndError>(headline_column(i), 0, count);
    for (std::size_t point = 0; point < count; ++point) {
      results[point].headline.at(i) = {pairs[point][0], pairs[point][1]};
    }
  }
  if (!file.contains(largest_quadrupole_path)) return results;  // as from kasner 1.0
  const auto largest = file.read_rows<ValueAndError>(largest_quadrupole_path, 0, count);
  const auto k = file.read_rows<double>(largest_quadrupole_k_path, 0, count);
  for (std::size_t point = 0; point < count; ++point) {
    results[point].largest_quadrupole = {largest[point][0], largest[point][1]};
    results[point].largest_quadrupole_k = k[point];
  }
  return results;
}

}  // namespace

std::int64_t ScanIndex::count(PointStatus status) const {
  return std::ranges::count(results, status, &PointResult::status);
}

void write_scan_index(const std::filesystem::path& path, const ScanIndex& index) {
  write_atomically(path, [&](hdf5::File& file) {
    write_provenance(file, "scan");
    file.set("complete", index.count(PointStatus::not_done) == 0 ? 1 : 0);
    file.set("run_file", index.run_file);
    file.write_texts("/scan/keys", {"the scanned keys"}, index.keys);
    file.write("/scan/values", {index.files.size(), index.keys.size()},
               {"the scanned values, as [point, key]", "those of the run file"}, index.values);
    file.write_texts("/scan/file", {"each point's file, in the folder of this one"}, index.files);
    file.write_texts("/scan/message", {"why a point is bad, or else its warnings"}, index.messages);
    write_point_results(file, index.results);
  });
}

ScanIndex read_scan_index(const hdf5::File& file) {
  ScanIndex index;
  index.run_file = file.text("run_file");
  index.keys = file.read_texts("/scan/keys");
  index.files = file.read_texts("/scan/file");
  index.messages = file.read_texts("/scan/message");
  const std::size_t count = index.files.size();
  index.messages.resize(count);
  index.values = file.read_rows<double>("/scan/values", 0, count);
  if (index.values.size() != count * index.keys.size()) {
    throw IoError(file.place_of("/scan/values") + " has an unexpected shape");
  }
  index.results = read_point_results(file, count);
  return index;
}

PointResult read_point_result(const Store& run, const RowSurvey& counts) {
  PointResult result{
      .status = counts.has_failures() ? PointStatus::modes_failed : PointStatus::done,
      .modes = counts.done,
      .ambiguous_modes = counts.ambiguous,
      .failed_modes = counts.failed,
      .efolds = final_value<double>(run, "efolds")};
  const Anisotropy anisotropy = read_anisotropy(run);
  result.largest_quadrupole = anisotropy.quadrupole;
  result.largest_quadrupole_k = anisotropy.k;
  const Headline headline = read_headline(run).value_or(Headline{});
  result.caveats = headline.caveats;
  result.quadrupole_axis = headline.quadrupole_axis;
  for (std::size_t i = 0; i < headline_quantities.size(); ++i) {
    result.headline.at(i) = headline.*headline_quantities.at(i).member;
  }
  return result;
}

}  // namespace kasner
