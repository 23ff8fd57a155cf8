// A user's program, as written against the headers of release 1.0. It must go on building and
// giving the same numbers, so add to it but change nothing. It prints what solve_modes prints.
#include <cstdio>
#include <kasner/background/background.hpp>
#include <kasner/background/moment.hpp>
#include <kasner/background/settings.hpp>
#include <kasner/evolution/mode_result.hpp>
#include <kasner/evolution/mode_solver.hpp>
#include <kasner/evolution/settings.hpp>
#include <kasner/model/formula.hpp>
#include <kasner/model/potential.hpp>
#include <kasner/numerics/quadrature.hpp>
#include <kasner/numerics/series.hpp>
#include <kasner/numerics/simd_target.hpp>
#include <kasner/numerics/spin_harmonics.hpp>
#include <kasner/numerics/symmetric.hpp>
#include <kasner/numerics/types.hpp>
#include <kasner/numerics/wigner_3j.hpp>
#include <kasner/observables/cmb.hpp>
#include <kasner/observables/headline.hpp>
#include <kasner/observables/multipoles.hpp>
#include <kasner/observables/spectrum.hpp>
#include <kasner/perturbations/adiabatic.hpp>
#include <kasner/perturbations/frame.hpp>
#include <kasner/perturbations/mode_equation.hpp>
#include <kasner/perturbations/potentials.hpp>
#include <kasner/sampling/mode_plan.hpp>
#include <kasner/sampling/mode_settings.hpp>
#include <kasner/sampling/sphere_grid.hpp>
#include <kasner/support/errors.hpp>
#include <stdexcept>

// Declared apart, since these are compiled and linked but not all run.
namespace user {

using namespace kasner;

double use_model();
double use_background(const Background& background);
double use_equations(const Background& background);
double use_solver(const Evolution& evolution);
double use_observables(const Evolution& evolution, const TransferTable& transfer);
double use_numerics();

double use_model() try {
  const Parameters parameters = {{"m", 1.0}};
  const Formula formula =
      parse_formula(std::string("m * phi^2").substr(0, max_formula_length), parameters);
  const Instruction instruction{Operation::constant, -1, -1, 2.0};
  const Potential by_hand(Formula{{instruction}, formula.unused_parameters});
  const PotentialExpansion expansion = Potential(formula).expand(1);
  const PotentialExpansion::Terms terms = expansion.terms;
  const double constant{formula.instructions.front().value};
  return by_hand.derivative(1, 0) + constant + potential_terms + max_formula_nesting +
         static_cast<double>(terms[0] + expansion.clear_distance);
} catch (const InputError& error) {
  throw IoError(error.key());
}

double use_background(const Background& background) {
  const BackgroundSettings in_order{Units::planck, 3.0,        0.0,
                                    Vec3{},        max_efolds, Pivot{0.05, 50.0, std::nullopt}};
  const BackgroundRow row = background.row(background.pivot_efolds().value_or(0));
  const BackgroundSymmetry symmetry = background.symmetry();
  const std::vector<std::string> warnings = background.warnings();
  const std::vector<BackgroundRow> history = background.history();
  const double clock = background.clock_at_efolds(background.efolds() / 2);
  const Segment segment = background.segments()[background.segment_at(clock) % max_segments];
  const Moment<BackgroundSeries> series = background.series(0);
  const Moment<double> first = convert(series, [](const BackgroundSeries& s) { return s[0]; });
  return in_order.phi + background.settings().phi + row.time + row.efolds + row.phi + row.phi_dot +
         row.hubble + row.constraint_residual + row.scale_factors[0] + row.shear[0] +
         symmetry.axis.value_or(symmetry.isotropic ? 1 : 0) + segment.start + segment.end +
         segment.width + first.lapse + background.kappa() + background.wavenumber_scale() +
         background.curvature_factor() + background.time_scale(clock) + background.final_lapse() +
         static_cast<double>(warnings.size() + history.size()) + background_terms;
}

double use_equations(const Background& background) {
  const Moment<double> moment = background.at(1);
  const Wavevector<double> k{polar_frame({1, 2, 3}), length({1, 2, 3})};
  const ModeGeometry<double> geometry = mode_geometry(k, moment);
  const ReferenceFrame<double> frame = reference_frame(k.final_frame, moment.stretch);
  const ShearTerms<double> shear = shear_terms(frame.axes, moment.shear, moment.transverse, 1.4);
  const FieldTerms<double> field{moment.field_velocity, moment.field_potential, moment.field_slope,
                                 moment.field_curvature};
  const Symmetric3<double> u = potentials(field, turned(shear, Turn<double>{0, 1}), 1.4) -
                               potentials(moment, isotropic_shear(moment));
  const RiccatiTerms<double> terms = riccati_terms(moment, geometry.frequency, geometry.shear);
  const Symmetric3<double> next =
      improved_real(terms, square(u), improved_imaginary(terms, u, inverse(u), u), u);
  return squared_norm(anticommutator(u, next)) + turning_rate(frame, shear) + friction(moment) +
         wronskian(k.length, moment) + moment.lapse_rate + moment.conformal_rate +
         moment.expansion + moment.scale_curvature + geometry.turning_rate;
}

double use_solver(const Evolution& evolution) {
  const EvolutionSettings in_order{Vacuum::adiabatic,    loosest_tolerance,  false,
                                   SimdTarget::baseline, tightest_tolerance, 1e7};
  const ModePlan plan(LatticeModes{2, 1e-4}, evolution.background().symmetry());
  const ModePlan list(ListModes{{{0, 0, 1}}}, BackgroundSymmetry{false, 2});
  evolution.check_wavenumber(plan.largest_wavenumber());
  const std::atomic<bool> stop = false;
  ModeSolver solver(evolution, &stop);
  const Batch batch = plan.task(plan.task_count() - 1).front();
  const std::vector<ModeResult> results = solver.solve(batch.wavevectors);
  const Batch::Image image = batch.images.front();
  const ModeResult result =
      plan.image(results[image.source], batch.wavevectors[image.source], image.row.k);
  const ModeResult by_hand{result.final, result.vacuum_ambiguity, ModeStatus::good};
  const std::vector<double> efolds = {0, 1};
  const std::vector<ModeFunctions> history = solver.history(image.row.k, efolds);
  const ModeRow row = list.rows(0, list.row_count()).front();
  return in_order.tolerance + evolution.settings().tolerance + plan.smallest_wavenumber() +
         std::abs(by_hand.final.pi[0][0] + history[1].gamma[0][0]) + row.multiplicity +
         static_cast<double>(row.index + plan.distinct_count()) + batch_capacity + largest_n_max;
}

double use_observables(const Evolution& evolution, const TransferTable& transfer) {
  const SphereModes modes{1e-4, 1, 4, 2};
  const SphereGrid grid(modes.l_max);
  const std::vector<double> k = sphere_wavenumbers(modes);
  const std::vector<Mat3> power(k.size() * grid.size());
  const std::vector<ModeStatus> status(power.size(), ModeStatus::ambiguous_vacuum);
  const std::vector<double> ambiguity(power.size());
  const PrimordialSpectra spectra{expand_in_multipoles(grid, k, power),
                                  {average_vacuum(grid, power, status, ambiguity)},
                                  {SampleRay{grid.direction(0), power}},
                                  0.05,
                                  1e20,
                                  0};
  const MultipoleShell& shell = spectra.shells.front();
  const std::vector<ShellAccuracy> accuracy = {{shell.k, shell.truncation_error, 0}};
  const std::vector<std::string> truncation = truncation_warnings(grid.l_max(), accuracy, 1e-6);
  const CmbCorrelations cmb = compute_cmb(spectra, transfer, transfer.l_max(), evolution);
  const std::vector<std::string> warnings = cmb.warnings;
  const Headline headline = compute_headline(evolution, k.front(), k.back()).value_or(Headline{});
  const Estimate last = headline.*headline_quantities.back().member;
  const std::vector<std::string> lines =
      headline.has(Caveat::rough_in_k) ? describe(headline) : describe(cmb);
  Multipoles multipoles(2);
  multipoles.stored(0, 0, 0) = shell.multipoles(helicity_spins[0], stored_spins[0][1], 0, 0).real();
  return multipoles.values()[0] + headline.scalar_amplitude.value + headline.scalar_tilt.error +
         headline.tensor_ratio.value + last.value + cmb.cl[0][2] + cmb.isotropic_cl[0][2] +
         cmb.signal_to_noise[0][2] + cmb.accuracy.ambiguity[0][2] +
         cmb.bipolar[0].blocks[0].values[0] + cmb.bipolar[0].index[0][0] + grid.weight(0) +
         grid.rings()[0].cos_theta + grid.azimuths()[0] + grid.exact_degree() +
         static_cast<double>(truncation.size() + warnings.size() + lines.size() +
                             cmb_fields.size() + cmb_spectra.size());
}

double use_numerics() {
  const QuadratureRule rule = gauss_legendre(3);
  const bool named = simd_target_named(to_string(available_simd_targets().front())).has_value();
  return rule.nodes[0] + rule.weights[0] + spin_harmonics(2, 0, 4, 0.5)[2] +
         wigner_3j(2, 2, 0, 0)[0] + dot(cross(Vec3{1, 0, 0}, Vec3{0, 1, 0}), Vec3{0, 0, 1}) +
         (named ? 1 : 0);
}

}  // namespace user

int main() try {
  using namespace kasner;
  const Background background(Potential("0.5 * m^2 * phi^2", {{"m", 6e-6}}),
                              {.phi = 16, .phi_dot = 0, .shear = ShearFraction{0.9, 0.4}});
  const Evolution evolution(background, {.vacuum = Vacuum::instantaneous, .tolerance = 1e-7});
  if (std::isnan(user::use_model() + user::use_background(background) +
                 user::use_solver(evolution) + user::use_numerics())) {
    throw std::runtime_error("a result is NaN");
  }

  const std::vector<Vec3> k = {{2e-6, 1e-6, 3e-6}, {4e-5, 7e-5, -5e-5}};
  const std::vector<ModeResult> modes = ModeSolver(evolution).solve(k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    std::printf("%.9e\n", power_spectrum(background, k[i], modes[i].final.gamma)[0][0]);
  }
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 1;
}
