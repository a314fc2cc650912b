// The path for AVX2, which multiplies 16 integers and then adds their products in a second step.
#include "paths.hpp"

#ifdef X86_PATHS
#define TARGET __attribute__((target("avx2,fma")))
#include "avx2_lanes.hpp"

namespace {

struct Lanes : Avx2Lanes {
  TARGET static void add(Sums& sums, __m256i pair, const int16_t* weights) {
    sums += Sums(_mm256_madd_epi16(pair, load(weights)));
  }
};

}  // namespace

#include "arithmetic.hpp"

const Path* avx2_path() {
  static constexpr Path path = path_named("AVX2");
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &path : nullptr;
}
#else
const Path* avx2_path() { return nullptr; }
#endif
