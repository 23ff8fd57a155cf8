// The baseline of the benchmark: what one would write with CVODE in an afternoon. Each mode is one
// system, with its own copy of the background, integrated by the Adams method from the
// instantaneous vacuum to the end of inflation. V = m^2 phi^2 / 2, phi starts at rest, kappa = 1.
//
//   plain_cvode RTOL MASS PHI SHEAR_FRACTION SHEAR_ANGLE < lines of "kx ky kz"
//
// prints the scalar spectrum and the sum of the two tensor spectra for each wavevector.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <memory>
#include <numbers>
#include <span>
#include <stdexcept>
#include <string>

#include "kasner/numerics/types.hpp"
#include "kasner/perturbations/potentials.hpp"

namespace {

using kasner::dot;
using kasner::Vec3;
using std::numbers::pi;
using std::numbers::sqrt2;

// Where each variable is in CVODE's vector. Time is N = ln a.
constexpr int field = 0;
constexpr int field_rate = 1;    // phi_dot / m
constexpr int shear_decay = 2;   // a^-3
constexpr int stretch = 3;       // ln(a_i / a) for the first two axes
constexpr int polarisation = 5;  // the unit vector e1
constexpr int amplitudes = 8;    // Gamma, as [field][column]
constexpr int columns = 6;       // the real parts of three solutions, then the imaginary parts
constexpr int rates = amplitudes + 3 * columns;  // dGamma/dN
constexpr int variable_count = rates + 3 * columns;

double magnitude(const Vec3& v) { return std::sqrt(dot(v, v)); }
Vec3 scaled(const Vec3& v, double factor) { return {factor * v[0], factor * v[1], factor * v[2]}; }

struct Equations {
  double mass;
  Vec3 initial_shear;
  Vec3 wavevector{};

  [[nodiscard]] double potential(const double* y) const { return std::pow(mass * y[field], 2) / 2; }

  [[nodiscard]] double hubble(const double* y) const {
    const Vec3 shear = scaled(initial_shear, y[shear_decay]);
    const double density = std::pow(mass * y[field_rate], 2) / 2 + potential(y);
    return std::sqrt(density / 3 + dot(shear, shear) / 6);
  }

  [[nodiscard]] double epsilon(const double* y) const {
    return 3 - potential(y) / std::pow(hubble(y), 2);
  }

  /// k_i / a_i
  [[nodiscard]] Vec3 momentum(double efolds, const double* y) const {
    return {wavevector[0] * std::exp(-efolds - y[stretch]),
            wavevector[1] * std::exp(-efolds - y[stretch + 1]),
            wavevector[2] * std::exp(-efolds + y[stretch] + y[stretch + 1])};
  }

  void background_slopes(const double* y, double* slope) const {
    const double hubble_time = 1 / hubble(y);
    slope[field] = mass * y[field_rate] * hubble_time;
    slope[field_rate] = -3 * y[field_rate] - mass * y[field] * hubble_time;
    slope[shear_decay] = -3 * y[shear_decay];
    for (int i = 0; i < 2; ++i)
      slope[stretch + i] = initial_shear[i] * y[shear_decay] * hubble_time;
  }

  /// Gamma'' + (3 - epsilon) Gamma' + (p^2 + U / a^2) Gamma / H^2 = 0, and the transport of e1.
  void mode_slopes(double efolds, const double* __restrict y, double* __restrict slope) const {
    const double expansion = hubble(y);
    const Vec3 p = momentum(efolds, y);
    const Vec3 n = scaled(p, 1 / magnitude(p));
    const Vec3 e1 = {y[polarisation], y[polarisation + 1], y[polarisation + 2]};
    const Vec3 e2 = kasner::cross(n, e1);
    const Vec3 sigma = scaled(initial_shear, y[shear_decay]);
    const auto shear = [&sigma](const Vec3& a, const Vec3& b) {
      return dot(sigma, {a[0] * b[0], a[1] * b[1], a[2] * b[2]});
    };
    auto frequency = kasner::potentials<double>(
        {mass * y[field_rate], potential(y), mass * mass * y[field], mass * mass},
        {2 * expansion - shear(n, n), shear(n, e1), shear(n, e2),
         (shear(e1, e1) - shear(e2, e2)) / sqrt2, sqrt2 * shear(e1, e2)},
        sqrt2);
    for (int i = 0; i < 3; ++i) frequency(i, i) += dot(p, p);
    for (double& entry : frequency.entries) entry /= expansion * expansion;

    const double friction = 3 - epsilon(y);
    for (int i = 0; i < 3; ++i) {
      slope[polarisation + i] = shear(n, e1) * n[i] / expansion;
      for (int column = 0; column < columns; ++column) {
        const int entry = columns * i + column;
        double force = friction * y[rates + entry];
        for (int j = 0; j < 3; ++j) force += frequency(i, j) * y[amplitudes + columns * j + column];
        slope[amplitudes + entry] = y[rates + entry];
        slope[rates + entry] = -force;
      }
    }
  }
};

std::span<double> values(N_Vector v) {
  return {NV_DATA_S(v), static_cast<std::size_t>(NV_LENGTH_S(v))};
}

/// result[i] = entry(i), which may read result[i] but no other entry of it.
template <class Entry>
void assign(N_Vector result, Entry entry) {
  const auto entries = values(result);
#pragma omp simd
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i] = entry(i);
}

/// Some distributions ship SUNDIALS unoptimised, which would flatter whatever is compared with it.
void compile_operations(N_Vector vector) {
  auto& operations = *vector->ops;
  operations.nvconst = [](double c, N_Vector z) { std::ranges::fill(values(z), c); };
  operations.nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    assign(z, [a, b, u = values(x), v = values(y)](auto i) { return a * u[i] + b * v[i]; });
  };
  operations.nvscale = [](double a, N_Vector x, N_Vector z) {
    assign(z, [a, u = values(x)](auto i) { return a * u[i]; });
  };
  operations.nvaddconst = [](N_Vector x, double c, N_Vector z) {
    assign(z, [c, u = values(x)](auto i) { return u[i] + c; });
  };
  operations.nvabs = [](N_Vector x, N_Vector z) {
    assign(z, [u = values(x)](auto i) { return std::abs(u[i]); });
  };
  operations.nvinv = [](N_Vector x, N_Vector z) {
    assign(z, [u = values(x)](auto i) { return 1 / u[i]; });
  };
  operations.nvwrmsnorm = [](N_Vector x, N_Vector weights) {
    const auto u = values(x);
    const auto w = values(weights);
    double sum = 0;
    for (std::size_t i = 0; i < u.size(); ++i) sum += std::pow(u[i] * w[i], 2);
    return std::sqrt(sum / static_cast<double>(u.size()));
  };
}

int checked(int flag) {
  if (flag < 0) throw std::runtime_error("CVODE failed with flag " + std::to_string(flag));
  return flag;
}

/// CVODE's Adams method with fixed-point iteration.
class Integrator {
 public:
  Integrator(int size, double rtol, CVRhsFn slopes, Equations& equations) {
    SUNContext context = nullptr;
#if SUNDIALS_VERSION_MAJOR >= 7
    checked(SUNContext_Create(SUN_COMM_NULL, &context));
#else
    checked(SUNContext_Create(nullptr, &context));
#endif
    context_.reset(context, [](SUNContext owned) { SUNContext_Free(&owned); });
    state_.reset(N_VNew_Serial(size, context), N_VDestroy);
    compile_operations(state_.get());
    N_VConst(0, state_.get());
    iteration_.reset(SUNNonlinSol_FixedPoint(state_.get(), 0, context), SUNNonlinSolFree);
    memory_.reset(CVodeCreate(CV_ADAMS, context), [](void* owned) { CVodeFree(&owned); });
    checked(CVodeInit(memory_.get(), slopes, 0, state_.get()));
    checked(CVodeSetUserData(memory_.get(), &equations));
    checked(CVodeSStolerances(memory_.get(), rtol, 1e-3 * rtol));
    checked(CVodeSetMaxNumSteps(memory_.get(), -1));
    checked(CVodeSetNonlinearSolver(memory_.get(), iteration_.get()));
  }

  [[nodiscard]] std::span<double> state() const { return values(state_.get()); }

  void stop_when_rising_through_zero(CVRootFn function) {
    int rising = 1;
    checked(CVodeRootInit(memory_.get(), 1, function));
    checked(CVodeSetRootDirection(memory_.get(), &rising));
  }

  /// Takes state() from N = 0 to `end` or a root, and returns the N that it reached.
  double run(double end) {
    checked(CVodeReInit(memory_.get(), 0, state_.get()));
    double reached = 0;
    checked(CVode(memory_.get(), end, state_.get(), &reached, CV_NORMAL));
    return reached;
  }

 private:
  std::shared_ptr<std::remove_pointer_t<SUNContext>> context_;
  std::shared_ptr<std::remove_pointer_t<N_Vector>> state_;
  std::shared_ptr<std::remove_pointer_t<SUNNonlinearSolver>> iteration_;
  std::shared_ptr<void> memory_;
};

int background_system(double /*efolds*/, N_Vector y, N_Vector slope, void* equations) {
  static_cast<Equations*>(equations)->background_slopes(values(y).data(), values(slope).data());
  return 0;
}

int mode_system(double efolds, N_Vector y, N_Vector slope, void* equations) {
  static_cast<Equations*>(equations)->mode_slopes(efolds, values(y).data(), values(slope).data());
  return background_system(efolds, y, slope, equations);
}

struct History {
  std::array<double, polarisation> start;  ///< with the axes scaled to be equal at the end
  double efolds;
};

History solve_background(Equations& equations, double phi) {
  Integrator integrator(polarisation, 1e-12, background_system, equations);
  integrator.stop_when_rising_through_zero([](double, N_Vector y, double* root, void* data) {
    *root = static_cast<Equations*>(data)->epsilon(values(y).data()) - 1;
    return 0;
  });
  const auto y = integrator.state();
  y[field] = phi;
  y[shear_decay] = 1;
  const double efolds = integrator.run(phi * phi);  // inflation lasts about a quarter of this
  return {{phi, 0, 1, -y[stretch], -y[stretch + 1]}, efolds};
}

void print_spectra(const Equations& equations, const History& history, Integrator& integrator) {
  const auto y = integrator.state();
  std::ranges::fill(y, 0);
  std::ranges::copy(history.start, y.begin());
  const Vec3 p = equations.momentum(0, y.data());
  const double azimuth = std::atan2(p[1], p[0]);
  y[polarisation] = std::sin(azimuth);  // the printed spectra are the same for any e1 across p
  y[polarisation + 1] = -std::cos(azimuth);
  for (int i = 0; i < 3; ++i) {
    y[amplitudes + columns * i + i] = 1;
    y[rates + columns * i + 3 + i] = -magnitude(p) / equations.hubble(y.data());
  }

  integrator.run(history.efolds);

  Vec3 power{};
  const double vacuum_variance = 2 / magnitude(p);
  const double unit =
      vacuum_variance * std::pow(magnitude(equations.wavevector), 3) / (2 * pi * pi);
  for (int entry = 0; entry < 3 * columns; ++entry) {
    power[entry / columns] += unit * std::pow(y[amplitudes + entry], 2);
  }
  const double to_curvature = equations.hubble(y.data()) / (2 * equations.mass * y[field_rate]);
  std::cout << to_curvature * to_curvature * power[0] << ' ' << power[1] + power[2] << '\n';
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 6) throw std::runtime_error("give RTOL MASS PHI SHEAR_FRACTION SHEAR_ANGLE");
  const double rtol = std::stod(argv[1]);
  const double mass = std::stod(argv[2]);
  const double phi = std::stod(argv[3]);
  const double fraction = std::stod(argv[4]);
  const double angle = std::stod(argv[5]);

  Equations equations{mass, {}};
  const double sigma = mass * std::abs(phi) * std::sqrt(fraction / (1 - fraction));
  for (int i = 0; i < 3; ++i) {
    equations.initial_shear[i] = std::sqrt(2.0 / 3) * sigma * std::sin(angle + 2 * pi * i / 3);
  }
  const History history = solve_background(equations, phi);
  Integrator integrator(variable_count, rtol, mode_system, equations);
  std::cout.precision(13);
  Vec3& k = equations.wavevector;
  while (std::cin >> k[0] >> k[1] >> k[2]) print_spectra(equations, history, integrator);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "plain_cvode: " << error.what() << '\n';
  return 1;
}
