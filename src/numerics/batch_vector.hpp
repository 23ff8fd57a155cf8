// Our N_Vector. Debian's serial vector is compiled without optimisation, and its norm would let a
// bad lane hide among good ones.
#pragma once

#include <sundials/sundials_nvector.h>

#include <array>
#include <cstddef>
#include <memory>

#include "kasner/numerics/linear_integrator.hpp"

namespace kasner {

/// Stands for factor * stored + addend * (the numbers of the space's last correction).
struct LazyVector {
  double* stored = nullptr;
  double factor = 1;
  double addend = 0;
};

/// What all the vectors of one solver share.
///
/// CVODE ends a step by adding multiples of its correction to every row of its history, and begins
/// the next by rescaling the rows and adding them to each other q (q + 1) / 2 times. That is most
/// of the cost of a step unless it is done in one pass, so all three are put off until a row is
/// read.
class VectorSpace {
 public:
  VectorSpace(LinearSystem& system, const VectorKernels& kernels, std::size_t capacity)
      : system_(system), kernels_(kernels), capacity_(capacity), length_(capacity) {}

  [[nodiscard]] LinearSystem& system() const { return system_; }
  [[nodiscard]] const VectorKernels& kernels() const { return kernels_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] std::size_t length() const { return length_; }
  void resize(std::size_t length);

  const double* read(LazyVector& vector);
  /// For a caller that has read its inputs, and now sets every number.
  double* overwrite(LazyVector& vector);

  void add_later(LazyVector& target, LazyVector& source);
  void scale_later(LazyVector& vector, double factor);
  /// Names the vector of which correct_later() adds multiples.
  void set_correction(LazyVector& correction);
  void correct_later(LazyVector& target, double multiple);

 private:
  struct Addition {
    LazyVector* target;
    LazyVector* source;
  };
  void settle_additions();
  bool settle_as_predictor();
  void settle_correction();
  void settle(LazyVector& vector);

  LinearSystem& system_;
  const VectorKernels& kernels_;
  std::size_t capacity_;
  std::size_t length_;
  /// These come after the factors and addends.
  std::array<Addition, highest_adams_order*(highest_adams_order + 1) / 2> additions_{};
  int addition_count_ = 0;
  LazyVector* correction_ = nullptr;
  std::array<LazyVector*, highest_adams_order + 1> corrected_{};
  int corrected_count_ = 0;
};

struct VectorDeleter {
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
};
using OwnedVector = std::unique_ptr<std::remove_pointer_t<N_Vector>, VectorDeleter>;

/// A vector of zeros. The space must outlive it and its clones.
OwnedVector make_batch_vector(VectorSpace& space, SUNContext context);

const double* read_numbers(N_Vector vector);
double* overwrite_numbers(N_Vector vector);
/// Makes a vector stand for numbers that it does not own.
void point_at(N_Vector vector, double* numbers);

}  // namespace kasner
