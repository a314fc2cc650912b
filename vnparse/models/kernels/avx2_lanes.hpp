// What the two paths with 256-bit registers share: all of `Lanes` but `add`.
#pragma once

#include <immintrin.h>

#include <cstring>

#include "paths.hpp"

namespace {

struct Avx2Lanes {
  // Not an __m256i, whose lanes GCC takes for 64 bits wide, so that it copies each sum at every step.
  using Sums = int32_t __attribute__((vector_size(32)));
  static constexpr int kLanes = 8, kRows = 4, kVectors = 2;

  TARGET static void round(const float* values, float factor, int16_t* rounded) {
    const __m256 factors = _mm256_set1_ps(factor);
    const __m256i low = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(values), factors));
    const __m256i high = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_loadu_ps(values + 8), factors));
    const __m256i interleaved = _mm256_packs_epi32(low, high);  // quarters 0, 2, 1, 3
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(rounded), _mm256_permute4x64_epi64(interleaved, 0b11'01'10'00));
  }

  TARGET static Sums zero() { return Sums{}; }

  TARGET static __m256i repeat(const int16_t* pair) {
    float bits;  // broadcast as a float, the pair takes no arithmetic unit
    std::memcpy(&bits, pair, sizeof bits);
    return _mm256_castps_si256(_mm256_set1_ps(bits));
  }

  TARGET static __m256i load(const int16_t* weights) {
    return _mm256_load_si256(reinterpret_cast<const __m256i*>(weights));
  }

  TARGET static void store(Sums sums, int32_t* totals) { std::memcpy(totals, &sums, sizeof sums); }
};

}  // namespace
