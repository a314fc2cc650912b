// Read before a VNNI path, this compiles it for AVX2, with SIMDe's definitions of the instructions
// that the CPU lacks. That tests the path's own code, but not its detection of the CPU.
#include <cpuid.h>
#include <immintrin.h>
#include <simde/x86/avx512.h>

#define target(features) target("avx2,fma")
#define __builtin_cpu_supports(feature) true
#define __get_cpuid_count(leaf, subleaf, eax, ebx, ecx, edx) (*(eax) = ~0u)

#define __m512i simde__m512i
#define _mm256_dpwssd_avx_epi32 simde_mm256_dpwssd_epi32
#define _mm512_dpwssd_epi32 simde_mm512_dpwssd_epi32
#define _mm512_cvtsepi32_epi16 simde_mm512_cvtsepi32_epi16
#define _mm512_load_si512 simde_mm512_load_si512
#define _mm512_loadu_ps simde_mm512_loadu_ps
#define _mm512_mul_ps simde_mm512_mul_ps
#define _mm512_set1_epi32 simde_mm512_set1_epi32
#define _mm512_set1_ps simde_mm512_set1_ps
#define _mm512_cvtps_epi32 rounded_in_halves

// SIMDe 0.7 lacks this one.
inline simde__m512i rounded_in_halves(simde__m512 values) {
  float floats[16];
  simde_mm512_storeu_ps(floats, values);
  const __m256i halves[] = {_mm256_cvtps_epi32(_mm256_loadu_ps(floats)), _mm256_cvtps_epi32(_mm256_loadu_ps(floats + 8))};
  return simde_mm512_loadu_si512(halves);
}
