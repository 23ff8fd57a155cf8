// Our N_Vector. Debian's serial vector is compiled without optimisation, and its norm would let a
// bad lane hide among good ones.
#pragma once

#include <sundials/sundials_nvector.h>

#include <array>
#include <cstddef>
#include <memory>

#include "kasner/numerics/linear_integrator.hpp"

namespace kasner {

/// What all the vectors of one solver share.
class VectorSpace {
 public:
  VectorSpace(LinearSystem& system, const VectorKernels& kernels, std::size_t capacity)
      : system_(system), kernels_(kernels), capacity_(capacity), length_(capacity) {}

  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] std::size_t length() const { return length_; }
  void resize(std::size_t length);

  /// target += source, but put off. CVODE's predictor is q (q + 1) / 2 of these in a row, and most
  /// of the cost of a step unless they are done together.
  void add_later(double* target, double* source);

  /// Whatever reads or writes a vector goes through one of these, which first do what was put off.
  const VectorKernels& kernels();
  LinearSystem& system();

 private:
  struct Addition {
    double* target;
    double* source;
  };
  void settle();
  bool settle_as_predictor();

  LinearSystem& system_;
  const VectorKernels& kernels_;
  std::size_t capacity_;
  std::size_t length_;
  std::array<Addition, highest_adams_order*(highest_adams_order + 1) / 2> pending_{};
  int pending_count_ = 0;
};

struct VectorDeleter {
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
};
using OwnedVector = std::unique_ptr<std::remove_pointer_t<N_Vector>, VectorDeleter>;

/// A vector of zeros. The space must outlive it and its clones.
OwnedVector make_batch_vector(VectorSpace& space, SUNContext context);

/// The numbers of a vector, which may be out of date until VectorSpace::system() is called.
double* numbers_of(N_Vector vector);
/// Makes a vector stand for numbers that it does not own.
void point_at(N_Vector vector, double* numbers);

}  // namespace kasner
