// The path for AVX-512 VNNI, which multiplies and adds 32 integers in one step.
#include "paths.hpp"

#ifdef X86_PATHS
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // GCC 12 says so of its own intrinsics
#endif
#include <immintrin.h>

#include <cstring>

#define TARGET __attribute__((target("avx2,fma,avx512f,avx512bw,avx512vl,avx512vnni")))

namespace {

struct Lanes {
  using Sums = int32_t __attribute__((vector_size(64)));  // for the reason in avx2_lanes.hpp
  static constexpr int kLanes = 16, kRows = 8, kVectors = 2;

  TARGET static void round(const float* values, float factor, int16_t* rounded) {
    const __m512i wide = _mm512_cvtps_epi32(_mm512_mul_ps(_mm512_loadu_ps(values), _mm512_set1_ps(factor)));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(rounded), _mm512_cvtsepi32_epi16(wide));
  }

  TARGET static Sums zero() { return Sums{}; }

  TARGET static __m512i repeat(const int16_t* pair) {
    int32_t bits;
    std::memcpy(&bits, pair, sizeof bits);
    return _mm512_set1_epi32(bits);
  }

  TARGET static void add(Sums& sums, __m512i pair, const int16_t* weights) {
    sums = Sums(_mm512_dpwssd_epi32(__m512i(sums), pair, _mm512_load_si512(weights)));
  }

  TARGET static void store(Sums sums, int32_t* totals) { std::memcpy(totals, &sums, sizeof sums); }
};

}  // namespace

#include "arithmetic.hpp"

const Path* avx512_vnni_path() {
  static constexpr Path path = path_named("AVX-512 VNNI");
  const bool wide = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  return wide && __builtin_cpu_supports("avx512vnni") ? &path : nullptr;
}
#else
const Path* avx512_vnni_path() { return nullptr; }
#endif
