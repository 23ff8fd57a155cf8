#include "batch_vector.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <new>

namespace kasner {
namespace {

struct VectorContent {
  VectorSpace* space;
  double* numbers;
  void* storage;
};

VectorContent& content_of(N_Vector v) { return *static_cast<VectorContent*>(v->content); }
VectorSpace& space_of(N_Vector v) { return *content_of(v).space; }

void destroy_vector(N_Vector v) {
  if (v->content != nullptr) {
    std::free(content_of(v).storage);
    delete &content_of(v);
  }
  N_VFreeEmpty(v);
}

/// z[i] = value(i), for the operations that CVODE requires but no step uses.
template <class Value>
void assign_each(N_Vector z, const Value& value) {
  VectorSpace& space = space_of(z);
  space.kernels();
  for (std::size_t i = 0; i < space.length(); ++i) numbers_of(z)[i] = value(i);
}

template <class Combine>
double reduce_each(N_Vector x, double start, const Combine& combine) {
  VectorSpace& space = space_of(x);
  space.kernels();
  for (std::size_t i = 0; i < space.length(); ++i) start = combine(start, numbers_of(x)[i]);
  return start;
}

void set_rare_operations(N_Vector_Ops ops) {
  ops->nvprod = [](N_Vector x, N_Vector y, N_Vector z) {
    assign_each(z, [&](std::size_t i) { return numbers_of(x)[i] * numbers_of(y)[i]; });
  };
  ops->nvdiv = [](N_Vector x, N_Vector y, N_Vector z) {
    assign_each(z, [&](std::size_t i) { return numbers_of(x)[i] / numbers_of(y)[i]; });
  };
  ops->nvabs = [](N_Vector x, N_Vector z) {
    assign_each(z, [&](std::size_t i) { return std::abs(numbers_of(x)[i]); });
  };
  ops->nvinv = [](N_Vector x, N_Vector z) {
    assign_each(z, [&](std::size_t i) { return 1 / numbers_of(x)[i]; });
  };
  ops->nvaddconst = [](N_Vector x, double b, N_Vector z) {
    assign_each(z, [&](std::size_t i) { return numbers_of(x)[i] + b; });
  };
  ops->nvmaxnorm = [](N_Vector x) {
    return reduce_each(x, 0, [](double most, double v) { return std::max(most, std::abs(v)); });
  };
  ops->nvmin = [](N_Vector x) {
    return reduce_each(x, HUGE_VAL, [](double least, double v) { return std::min(least, v); });
  };
}

void set_step_operations(N_Vector_Ops ops) {
  ops->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    VectorSpace& space = space_of(z);
    if (a == 1 && b == 1 && x == z) return space.add_later(numbers_of(z), numbers_of(y));
    space.kernels().linear_sum(space.length(), a, numbers_of(x), b, numbers_of(y), numbers_of(z));
  };
  ops->nvscale = [](double a, N_Vector x, N_Vector z) {
    space_of(z).kernels().scale(space_of(z).length(), a, numbers_of(x), numbers_of(z));
  };
  ops->nvconst = [](double value, N_Vector z) {
    if (value != 0) return assign_each(z, [&](std::size_t /*i*/) { return value; });
    space_of(z).kernels();
    std::fill_n(numbers_of(z), space_of(z).length(), 0.0);
  };
  ops->nvscaleaddmulti = [](int count, double* a, N_Vector x, N_Vector* y, N_Vector* z) {
    VectorSpace& space = space_of(x);
    for (int j = 0; j < count; ++j) {
      space.kernels().linear_sum(space.length(), a[j], numbers_of(x), 1, numbers_of(y[j]),
                                 numbers_of(z[j]));
    }
    return 0;
  };
  // The system keeps the weights: six numbers a lane, not a whole vector.
  ops->nvwrmsnorm = [](N_Vector x, N_Vector /*weights*/) {
    return space_of(x).system().error_norm(numbers_of(x));
  };
}

/// Null if there is no memory, since CVODE calls this from C.
N_Vector new_vector(VectorSpace& space, SUNContext context) noexcept {
  N_Vector v = N_VNewEmpty(context);
  if (v == nullptr) return nullptr;
  v->ops->nvgetvectorid = [](N_Vector /*x*/) { return SUNDIALS_NVEC_CUSTOM; };
  v->ops->nvclone = [](N_Vector x) { return new_vector(space_of(x), x->sunctx); };
  v->ops->nvdestroy = destroy_vector;
  set_step_operations(v->ops);
  set_rare_operations(v->ops);

  const std::size_t blocks = space.capacity() * sizeof(double) / vector_alignment + 1;
  void* storage = std::aligned_alloc(vector_alignment, blocks * vector_alignment);
  v->content = new (std::nothrow) VectorContent{&space, static_cast<double*>(storage), storage};
  if (v->content == nullptr) std::free(storage);
  if (v->content == nullptr || storage == nullptr) {
    destroy_vector(v);
    return nullptr;
  }
  std::fill_n(numbers_of(v), space.capacity(), 0.0);
  return v;
}

}  // namespace

void VectorSpace::resize(std::size_t length) {
  settle();
  length_ = length;
}

void VectorSpace::add_later(double* target, double* source) {
  if (pending_count_ == static_cast<int>(pending_.size())) settle();
  pending_[pending_count_++] = {target, source};
}

const VectorKernels& VectorSpace::kernels() {
  settle();
  return kernels_;
}

LinearSystem& VectorSpace::system() {
  settle();
  return system_;
}

void VectorSpace::settle() {
  if (pending_count_ == 0) return;
  if (!settle_as_predictor()) {
    for (int i = 0; i < pending_count_; ++i) {
      const Addition& sum = pending_[i];
      kernels_.linear_sum(length_, 1, sum.target, 1, sum.source, sum.target);
    }
  }
  pending_count_ = 0;
}

/// Does the additions in one pass if they are exactly Pascal's triangle on distinct vectors, so
/// nothing but speed depends on how a version of CVODE orders them.
bool VectorSpace::settle_as_predictor() {
  int degree = 1;
  while (degree * (degree + 1) / 2 < pending_count_) ++degree;
  if (degree * (degree + 1) / 2 != pending_count_) return false;

  std::array<double*, highest_adams_order + 1> rows{};
  rows[degree] = pending_[0].source;
  for (int j = 0; j < degree; ++j) rows[j] = pending_[degree - 1 - j].target;
  for (int j = 1; j <= degree; ++j) {
    if (std::find(rows.begin(), rows.begin() + j, rows[j]) != rows.begin() + j) return false;
  }
  int next = 0;
  for (int done = 0; done < degree; ++done) {
    for (int j = degree - 1; j >= done; --j, ++next) {
      if (pending_[next].target != rows[j] || pending_[next].source != rows[j + 1]) return false;
    }
  }
  kernels_.shift(length_, degree, rows.data());
  return true;
}

OwnedVector make_batch_vector(VectorSpace& space, SUNContext context) {
  OwnedVector vector(new_vector(space, context));
  if (!vector) throw std::bad_alloc();
  return vector;
}

double* numbers_of(N_Vector vector) { return content_of(vector).numbers; }
void point_at(N_Vector vector, double* numbers) { content_of(vector).numbers = numbers; }

}  // namespace kasner
