#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "cmb_stage.hpp"
#include "kasner/pipeline/provenance.hpp"
#include "kasner/pipeline/warnings.hpp"

namespace kasner {
namespace {

void write_angular_spectra(Store& store, std::string_view group, const AngularSpectra& spectra,
                           std::string_view description) {
  for (std::size_t i = 0; i < spectra.size(); ++i) {
    store.write(fmt::format("{}/{}", group, cmb_spectra[i]), {spectra[i].size()},
                {fmt::format("{}, at each /cl/ell: {}", cmb_spectra[i], description)}, spectra[i]);
  }
}

void write_bipolar(Store& store, const BipolarCoefficients& coefficients, const std::string& group,
                   std::string_view quantity) {
  store.write(group + "/index", {coefficients.index.size(), 3},
              {"l <= l' and L; each row has the next L / 2 + 1 values, for M = 0, 2, ..."},
              coefficients.index);
  for (const BipolarCoefficients::Block& block : coefficients.blocks) {
    store.write(group + "/" + block.fields, {block.values.size()},
                {fmt::format("{}, where <a^{}_lm conj(a^{}_l'm')> = sum_LM (-1)^m' "
                             "<l m l' -m'|L M> A^LM_ll'",
                             quantity, block.fields[0], block.fields[1])},
                block.values);
  }
}

}  // namespace

void write_cmb(Store& store, const CmbCorrelations& cmb, const Store& run,
               const TransferTable& transfer) {
  write_provenance(store, "cmb");
  store.set("complete", 1);
  store.set("run_file", run.text("run_file"));
  store.set("transfer", transfer.origin);
  store.set("summary", fmt::format("{}", fmt::join(describe(cmb), "\n")));
  create_warnings(store, staged("cmb", cmb.coded_warnings));

  std::vector<std::int32_t> ell(cmb.l_max - 1);
  std::iota(ell.begin(), ell.end(), 2);
  store.write("/cl/ell", {ell.size()}, {"the multipole l"}, ell);
  write_angular_spectra(store, "/cl", cmb.cl, "unlensed C_l of dT / T, averaged over m");
  write_angular_spectra(store, "/isotropic_cl", cmb.isotropic_cl,
                        "C_l of isotropic running power laws, fitted around the pivot");

  write_bipolar(store, cmb.bipolar[0], "/biposh/even", "A");
  write_bipolar(store, cmb.bipolar[1], "/biposh/odd", "A / i");

  for (std::size_t i = 0; i < cmb.signal_to_noise.size(); ++i) {
    const std::string_view fields = cmb_fields.substr(0, i + 1);
    store.write(fmt::format("/signal_to_noise/{}", fields), {ell.size()},
                {fmt::format("of the anisotropy in {} up to each /cl/ell, on an ideal full sky",
                             fmt::join(fields, ", "))},
                cmb.signal_to_noise[i]);
  }

  for (const auto& [name, description, member] : cmb_accuracy_quantities) {
    write_angular_spectra(store, std::string("/accuracy/") + name, cmb.accuracy.*member,
                          description);
  }
}

}  // namespace kasner
