// Matrix products in 16-bit integers, which AVX2 multiplies twice as fast as floats.
//
// Each row of weights and each row of inputs is scaled to one Euclidean length and rounded. By
// Cauchy-Schwarz no sum can then overflow, and a row's result depends on no other row.
#pragma once

#include <immintrin.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

// Only functions with this mark use AVX2, so the module still loads on CPUs without it.
#define AVX2 __attribute__((target("avx2,fma")))

constexpr float kLength = 32000;
// A tile of results stays in registers.
constexpr int kTileRows = 6, kTileColumns = 16;

constexpr int rounded_up(int count, int step) { return (count + step - 1) / step * step; }

// Rounded rows, each padded with zeros to `stride`.
struct Rows {
  Rows(int most, int width) : width(width), stride(rounded_up(width, 16)), values(size_t(most) * stride), steps(most) {}

  AVX2 void set(int row, const float* source) {
    const int count = width;
    float squares = 0;
#pragma omp simd reduction(+ : squares)
    for (int i = 0; i < count; ++i) squares += source[i] * source[i];
    steps[row] = std::sqrt(squares) / kLength;
    const float factor = squares > 1e-30f ? 1 / steps[row] : 0;
    const __m256 factors = _mm256_set1_ps(factor);
    int16_t* target = &values[size_t(row) * stride];
    int i = 0;
    for (; i + 8 <= count; i += 8) {
      const __m256i wide = _mm256_cvtps_epi32(_mm256_loadu_ps(source + i) * factors);
      _mm_storeu_si128(reinterpret_cast<__m128i*>(target + i),
                       _mm_packs_epi32(_mm256_castsi256_si128(wide), _mm256_extracti128_si256(wide, 1)));
    }
    for (; i < count; ++i) target[i] = _mm_cvtss_si32(_mm_set_ss(source[i] * factor));
  }

  int width, stride;
  std::vector<int16_t> values;
  std::vector<float> steps;  // what 1 stands for, in each row
};

class Matrix {
 public:
  const int outputs, inputs;

  Matrix(const float* weights, const float* bias, int outputs, int inputs)
      : outputs(outputs), inputs(inputs), pairs_((inputs + 1) / 2), steps_(rounded_up(outputs, kTileColumns)),
        bias_(steps_.size()), tiles_(steps_.size() / kTileColumns * pairs_) {
    Rows row(1, inputs);
    for (int output = 0; output < outputs; ++output) {
      row.set(0, weights + size_t(output) * inputs);
      steps_[output] = row.steps[0], bias_[output] = bias[output];
      for (int pair = 0; pair < pairs_; ++pair)
        std::memcpy(tiles_[size_t(output / kTileColumns) * pairs_ + pair].weights[output % kTileColumns], &row.values[2 * pair], 4);
    }
  }

  // Writes [count, outputs].
  AVX2 void times(const Rows& rows, int count, float* results) const {
    for (int column = 0; column < outputs; column += kTileColumns) {
      int row = 0;
      for (; row + kTileRows <= count; row += kTileRows) tile<kTileRows>(rows, row, column, results);
      for (; row + 2 <= count; row += 2) tile<2>(rows, row, column, results);
      if (row < count) tile<1>(rows, row, column, results);
    }
  }

 private:
  struct alignas(64) Pairs {  // two neighbouring inputs' weights, for each column of a tile
    int16_t weights[kTileColumns][2];
  };

  template <int height>
  AVX2 void tile(const Rows& rows, int first, int column, float* results) const {
    __m256i sums[height][2] = {};
    const size_t stride = rows.stride;
    const int16_t* input = &rows.values[first * stride];
    const auto* weight = reinterpret_cast<const __m256i*>(&tiles_[size_t(column / kTileColumns) * pairs_]);
    for (const auto* end = weight + 2 * pairs_; weight < end; weight += 2, input += 2) {
#pragma GCC unroll 8
      for (int row = 0; row < height; ++row) {
        float bits;  // broadcast as a float, the pair takes no arithmetic unit
        std::memcpy(&bits, input + row * stride, 4);
        const __m256i pair = _mm256_castps_si256(_mm256_set1_ps(bits));
        sums[row][0] = _mm256_add_epi32(sums[row][0], _mm256_madd_epi16(pair, weight[0]));
        sums[row][1] = _mm256_add_epi32(sums[row][1], _mm256_madd_epi16(pair, weight[1]));
        asm("" : "+x"(sums[row][0]), "+x"(sums[row][1]));  // or GCC copies each sum at every step
      }
    }
#pragma GCC unroll 8
    for (int row = 0; row < height; ++row) {
      float values[kTileColumns];
      for (const int half : {0, 1}) {
        const __m256 steps = _mm256_loadu_ps(&steps_[column + 8 * half]) * rows.steps[first + row];
        _mm256_storeu_ps(values + 8 * half, _mm256_fmadd_ps(_mm256_cvtepi32_ps(sums[row][half]), steps,
                                                            _mm256_loadu_ps(&bias_[column + 8 * half])));
      }
      float* target = results + size_t(first + row) * outputs + column;
      if (column + kTileColumns <= outputs) std::memcpy(target, values, sizeof values);
      else std::copy_n(values, outputs - column, target);
    }
  }

  const int pairs_;
  std::vector<float> steps_, bias_;
  std::vector<Pairs> tiles_;
};
