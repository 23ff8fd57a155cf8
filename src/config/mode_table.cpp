#include "config/mode_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/numeric_table.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {

std::optional<std::string> wavevector_fault(const Vec3& k) {
  if (!std::ranges::all_of(k, [](double x) { return std::isfinite(x); })) return "is not finite";
  if (k == Vec3{}) return "is zero, which is the background and not a mode; remove it";
  if (length(k) >= min_wavenumber && length(k) <= max_wavenumber) return std::nullopt;
  return fmt::format("must have a length from {} to {}", min_wavenumber, max_wavenumber);
}

std::vector<Vec3> parse_mode_table(std::string_view text, const std::string& name) {
  const TableKind kind{
      .columns = {{"kx k1", "x"}, {"ky k2", "y"}, {"kz k3", "z"}},
      .other_names =
          "k r kmag kmod knorm kabs log logk lnk wavenumber magnitude kperp kpar rho "
          "th theta cos costheta mu polar lat dec ph phi varphi azimuth lon ra",
      .row_text = "three numbers kx, ky, kz",
      .header_text = "the Cartesian components kx, ky, kz"};
  std::vector<Vec3> rows;
  read_table(text, name, kind, [&](std::span<const double> k) -> std::optional<std::string> {
    if (rows.size() < max_listed_modes)
      return wavevector_fault(rows.emplace_back(Vec3{k[0], k[1], k[2]}));
    return fmt::format("is beyond the limit of {} modes", max_listed_modes);
  });
  if (!rows.empty()) return rows;
  throw InputError(name + ": the table has no modes; each row needs three numbers kx, ky, kz");
}

}  // namespace kasner
