# Under the sanitizers a kernel takes minutes to compile at -O3, and a third of that at -O1. At -O1 its
# wide instructions may leak into inline functions that other units share, which is harmless only if
# this processor has them. A kernel that it cannot run gains nothing from the sanitizers at all.
include(CheckCXXSourceRuns)

target_compile_options(kasner_kernel_baseline PRIVATE -O1)
foreach(kernel IN ITEMS "avx2;avx2" "avx512;avx512dq")
  list(POP_FRONT kernel name feature)
  if(TARGET kasner_kernel_${name})
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"${feature}\"); }"
                          KASNER_RUNS_${name})
    target_compile_options(kasner_kernel_${name}
                           PRIVATE $<IF:$<BOOL:${KASNER_RUNS_${name}}>,-O1,-fno-sanitize=all>)
  endif()
endforeach()
