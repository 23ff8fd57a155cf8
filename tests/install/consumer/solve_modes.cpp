#include <cstdio>
#include <kasner/evolution/mode_solver.hpp>
#include <kasner/observables/spectrum.hpp>

int main() {
  const kasner::Potential potential("0.5 * m^2 * phi^2", {{"m", 6e-6}});
  const kasner::Background background(
      potential, {.phi = 16, .phi_dot = 0, .shear = kasner::ShearFraction{0.9, 0.4}});
  const kasner::Evolution evolution(background, {.vacuum = kasner::Vacuum::instantaneous});

  const std::vector<kasner::Vec3> k = {{2e-6, 1e-6, 3e-6}, {4e-5, 7e-5, -5e-5}};
  const std::vector<kasner::ModeResult> modes = kasner::ModeSolver(evolution).solve(k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    std::printf("%.9e\n", kasner::power_spectrum(background, k[i], modes[i].final.gamma)[0][0]);
  }
}
