// The path for AVX-VNNI, which multiplies and adds 16 integers in one step. Intel's desktop and
// laptop CPUs have it without AVX-512.
#include "paths.hpp"

#if defined(X86_PATHS) && __has_include(<avxvnniintrin.h>)
#include <cpuid.h>

#define TARGET __attribute__((target("avx2,fma,avxvnni")))
#include "avx2_lanes.hpp"

namespace {

struct Lanes : Avx2Lanes {
  static constexpr int kRows = 6;  // more sums, since each must wait for its multiplication

  TARGET static void add(Sums& sums, __m256i pair, const int16_t* weights) {
    sums = Sums(_mm256_dpwssd_avx_epi32(__m256i(sums), pair, load(weights)));
  }
};

// Few releases of Clang know this feature in __builtin_cpu_supports.
bool has_avx_vnni() {
  unsigned features, ebx, ecx, edx;
  return avx2_path() && __get_cpuid_count(7, 1, &features, &ebx, &ecx, &edx) && (features >> 4 & 1);
}

}  // namespace

#include "arithmetic.hpp"

const Path* avx_vnni_path() {
  static constexpr Path path = path_named("AVX-VNNI");
  static const bool runs = has_avx_vnni();
  return runs ? &path : nullptr;
}
#else
const Path* avx_vnni_path() { return nullptr; }
#endif
