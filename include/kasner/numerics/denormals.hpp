// Denormal numbers, which appear as the shear decays, are many times slower on x86.
#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace kasner {

/// While it lives, this thread treats denormal numbers as zero.
class FlushDenormals {
 public:
#if defined(__x86_64__)
  FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | flush_inputs_and_results); }
  ~FlushDenormals() { _mm_setcsr(saved_); }
#else
  FlushDenormals() {}
  ~FlushDenormals() {}
#endif
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

#if defined(__x86_64__)
 private:
  static constexpr unsigned flush_inputs_and_results = 0x8040;
  unsigned saved_;
#endif
};

}  // namespace kasner
