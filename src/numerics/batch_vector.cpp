#include "batch_vector.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <new>
#include <span>
#include <utility>

namespace kasner {
namespace {

struct VectorContent {
  VectorSpace* space;
  LazyVector numbers;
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

/// z[i] = value(x[i], y[i]), for the operations that CVODE requires but no step uses.
template <class Value>
void assign_each(N_Vector x, N_Vector y, N_Vector z, const Value& value) {
  const double* first = read_numbers(x);
  const double* second = read_numbers(y);
  std::transform(first, first + space_of(z).length(), second, overwrite_numbers(z), value);
}

std::span<const double> all_of(N_Vector x) { return {read_numbers(x), space_of(x).length()}; }

void set_rare_operations(N_Vector_Ops ops) {
  ops->nvprod = [](N_Vector x, N_Vector y, N_Vector z) { assign_each(x, y, z, std::multiplies()); };
  ops->nvdiv = [](N_Vector x, N_Vector y, N_Vector z) { assign_each(x, y, z, std::divides()); };
  ops->nvabs = [](N_Vector x, N_Vector z) {
    assign_each(x, x, z, [](double value, double) { return std::abs(value); });
  };
  ops->nvinv = [](N_Vector x, N_Vector z) {
    assign_each(x, x, z, [](double value, double) { return 1 / value; });
  };
  ops->nvaddconst = [](N_Vector x, double b, N_Vector z) {
    assign_each(x, x, z, [&](double value, double) { return value + b; });
  };
  ops->nvmaxnorm = [](N_Vector x) {
    const auto [least, most] = std::ranges::minmax(all_of(x));
    return std::max(-least, most);
  };
  ops->nvmin = [](N_Vector x) { return std::ranges::min(all_of(x)); };
}

void sum_vectors(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  VectorSpace& space = space_of(z);
  if (a == 1 && b == 1 && x == z)
    return space.add_later(content_of(z).numbers, content_of(y).numbers);
  const double* first = read_numbers(x);
  const double* second = read_numbers(y);
  space.kernels().linear_sum(space.length(), a, first, b, second, overwrite_numbers(z));
}

void set_step_operations(N_Vector_Ops ops) {
  ops->nvlinearsum = sum_vectors;
  ops->nvscale = [](double a, N_Vector x, N_Vector z) {
    VectorSpace& space = space_of(z);
    if (x == z) return space.scale_later(content_of(z).numbers, a);
    const double* numbers = read_numbers(x);
    space.kernels().scale(space.length(), a, numbers, overwrite_numbers(z));
  };
  ops->nvconst = [](double value, N_Vector z) {
    double* numbers = overwrite_numbers(z);
    if (value == 0) {
      std::memset(numbers, 0, space_of(z).length() * sizeof(double));
    } else {
      std::fill_n(numbers, space_of(z).length(), value);
    }
  };
  ops->nvscaleaddmulti = [](int count, double* a, N_Vector x, N_Vector* y, N_Vector* z) {
    space_of(x).set_correction(content_of(x).numbers);
    for (int j = 0; j < count; ++j) {
      if (y[j] == z[j] && y[j] != x) {
        space_of(x).correct_later(content_of(z[j]).numbers, a[j]);
      } else {
        sum_vectors(a[j], x, 1, y[j], z[j]);
      }
    }
    return 0;
  };
  // The system keeps the weights: six numbers a lane, not a whole vector.
  ops->nvwrmsnorm = [](N_Vector x, N_Vector /*weights*/) {
    return space_of(x).system().error_norm(read_numbers(x));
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
  v->content = new (std::nothrow) VectorContent{&space, {static_cast<double*>(storage)}, storage};
  if (v->content == nullptr) std::free(storage);
  if (v->content == nullptr || storage == nullptr) {
    destroy_vector(v);
    return nullptr;
  }
  std::fill_n(content_of(v).numbers.stored, space.capacity(), 0.0);
  return v;
}

}  // namespace

void VectorSpace::resize(std::size_t length) {
  settle_additions();
  settle_correction();
  length_ = length;
}

const double* VectorSpace::read(LazyVector& vector) {
  settle_additions();
  settle(vector);
  return vector.stored;
}

double* VectorSpace::overwrite(LazyVector& vector) {
  settle_additions();
  if (&vector == correction_) settle_correction();
  vector = {vector.stored};
  return vector.stored;
}

void VectorSpace::add_later(LazyVector& target, LazyVector& source) {
  if (addition_count_ == static_cast<int>(additions_.size())) settle_additions();
  additions_[addition_count_++] = {&target, &source};
}

void VectorSpace::scale_later(LazyVector& vector, double factor) {
  settle_additions();
  vector.factor *= factor;
  vector.addend *= factor;
}

void VectorSpace::set_correction(LazyVector& correction) {
  read(correction);
  settle_correction();
  correction_ = &correction;
}

void VectorSpace::correct_later(LazyVector& target, double multiple) {
  target.addend += multiple;
  if (corrected_count_ == static_cast<int>(corrected_.size())) return settle(target);
  corrected_[corrected_count_++] = &target;
}

void VectorSpace::settle(LazyVector& vector) {
  if (vector.addend != 0) {
    kernels_.linear_sum(length_, vector.factor, vector.stored, vector.addend, correction_->stored,
                        vector.stored);
  } else if (vector.factor != 1) {
    if (&vector == correction_) settle_correction();
    kernels_.scale(length_, vector.factor, vector.stored, vector.stored);
  }
  vector = {vector.stored};
}

void VectorSpace::settle_correction() {
  for (LazyVector* vector : std::span(corrected_).first(corrected_count_)) {
    if (vector->addend != 0) settle(*vector);
  }
  corrected_count_ = 0;
  correction_ = nullptr;
}

void VectorSpace::settle_additions() {
  if (addition_count_ == 0) return;
  if (!settle_as_predictor()) {
    settle_correction();
    for (const auto& [target, source] : std::span(additions_).first(addition_count_)) {
      settle(*target);
      settle(*source);
      kernels_.linear_sum(length_, 1, target->stored, 1, source->stored, target->stored);
    }
  }
  addition_count_ = 0;
}

/// Does the additions in one pass if they are exactly Pascal's triangle on distinct vectors, so
/// nothing but speed depends on how a version of CVODE orders them.
bool VectorSpace::settle_as_predictor() {
  int degree = 1;
  while (degree * (degree + 1) / 2 < addition_count_) ++degree;
  if (degree * (degree + 1) / 2 != addition_count_) return false;

  std::array<LazyVector*, highest_adams_order + 1> rows{};
  rows[degree] = additions_[0].source;
  for (int j = 0; j < degree; ++j) rows[j] = additions_[degree - 1 - j].target;
  for (int j = 0; j <= degree; ++j) {
    if (rows[j] == correction_ ||
        std::find(rows.begin(), rows.begin() + j, rows[j]) != rows.begin() + j)
      return false;
  }
  int next = 0;
  for (int done = 0; done < degree; ++done) {
    for (int j = degree - 1; j >= done; --j, ++next) {
      if (additions_[next].target != rows[j] || additions_[next].source != rows[j + 1])
        return false;
    }
  }
  std::array<double*, highest_adams_order + 1> stored{};
  std::array<double, highest_adams_order + 1> factors{};
  std::array<double, highest_adams_order + 1> addends{};
  for (int j = 0; j <= degree; ++j) {
    stored[j] = rows[j]->stored;
    factors[j] = std::exchange(rows[j]->factor, 1);
    addends[j] = std::exchange(rows[j]->addend, 0);
  }
  // Without a correction every addend is zero, and any finite numbers will do.
  kernels_.shift(length_, degree, stored.data(), factors.data(), addends.data(),
                 correction_ != nullptr ? correction_->stored : stored[0]);
  return true;
}

OwnedVector make_batch_vector(VectorSpace& space, SUNContext context) {
  OwnedVector vector(new_vector(space, context));
  if (!vector) throw std::bad_alloc();
  return vector;
}

const double* read_numbers(N_Vector vector) {
  return space_of(vector).read(content_of(vector).numbers);
}
double* overwrite_numbers(N_Vector vector) {
  return space_of(vector).overwrite(content_of(vector).numbers);
}
void point_at(N_Vector vector, double* numbers) { content_of(vector).numbers = {numbers}; }

}  // namespace kasner
