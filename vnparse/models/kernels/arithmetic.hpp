// The arithmetic of every path, written once. The file that includes this one first defines
//
//   TARGET  the mark of the functions that may use its instructions. Nothing else does, so the
//           module loads on any CPU.
//   Lanes   Sums, kLanes                  running sums for so many outputs
//           kRows, kVectors               the tile of Sums that fits in its registers
//           round(floats, factor, ints)   scales and rounds kRounded values, ties to even
//           zero()                        Sums with nothing added
//           repeat(pair)                  two neighbouring inputs, in every lane
//           add(sums, pair, weights)      sums[o] += pair[0] * weights[o, 0] + pair[1] * weights[o, 1]
//           store(sums, ints)
#pragma once

#include <algorithm>
#include <cmath>

#include "paths.hpp"

namespace {

constexpr int kBreadth = Lanes::kLanes * Lanes::kVectors;
static_assert(kWholeTiles % Lanes::kRows == 0);

// The order of the additions does not depend on the width of the registers.
TARGET inline float sum_of_squares(const float* values, int count) {
  constexpr int kHalf = 8;
  float low[kHalf] = {}, high[kHalf] = {};
  const float* end = values + count;
  for (; end - values >= 2 * kHalf; values += 2 * kHalf) {
#pragma omp simd
    for (int i = 0; i < kHalf; ++i) {
      low[i] = std::fma(values[i], values[i], low[i]);
      high[i] = std::fma(values[kHalf + i], values[kHalf + i], high[i]);
    }
  }
  float rest = 0;
  for (; values < end; ++values) rest = std::fma(*values, *values, rest);
#pragma omp simd
  for (int i = 0; i < kHalf; ++i) low[i] += high[i];
  return ((low[0] + low[4]) + (low[2] + low[6])) + ((low[1] + low[5]) + (low[3] + low[7])) + rest;
}

TARGET void round_row(const float* source, Rows& rows, int row) {
  const int width = rows.width;
  const float squares = sum_of_squares(source, width);
  const float length = std::sqrt(squares);
  const float factor = squares > 1e-30f ? kLength / length : 0;
  rows.steps[row] = length / kLength;
  int16_t* target = rows.values.data() + size_t(row) * rows.stride;
  int i = 0;
  for (; i + kRounded <= width; i += kRounded) Lanes::round(source + i, factor, target + i);
  if (i < width) {
    float padded[kRounded] = {};
    std::copy(source + i, source + width, padded);
    Lanes::round(padded, factor, target + i);
  }
}

// results[output] = sum * the output's step * the row's step + base
TARGET inline void write_scaled(const int32_t* sums, const float* steps, float row_step, const float* base, int count,
                                float* results) {
#pragma omp simd
  for (int i = 0; i < count; ++i) results[i] = std::fma(float(sums[i]), steps[i] * row_step, base[i]);
}

// `height` rows from `first`, times the panel at `column`.
template <int height>
TARGET void multiply_tile(const Panels& panels, const Rows& rows, int first, int column, Onto onto, float* results) {
  Lanes::Sums sums[height][Lanes::kVectors];
#pragma GCC unroll 32
  for (int i = 0; i < height * Lanes::kVectors; ++i) sums[i / Lanes::kVectors][i % Lanes::kVectors] = Lanes::zero();

  const size_t stride = rows.stride;
  const int16_t* inputs = rows.values.data() + first * stride;
  const int16_t* weights = panels.panel(column);
#pragma GCC unroll 4
  for (const int16_t* end = inputs + 2 * panels.pairs; inputs != end; inputs += 2, weights += 2 * kBreadth) {
#pragma GCC unroll 8
    for (int row = 0; row < height; ++row) {
      const auto pair = Lanes::repeat(inputs + row * stride);
#pragma GCC unroll 8
      for (int v = 0; v < Lanes::kVectors; ++v) Lanes::add(sums[row][v], pair, weights + 2 * Lanes::kLanes * v);
    }
  }

  alignas(64) int32_t totals[height][kBreadth];
#pragma GCC unroll 8
  for (int row = 0; row < height; ++row) {
#pragma GCC unroll 8
    for (int v = 0; v < Lanes::kVectors; ++v) Lanes::store(sums[row][v], totals[row] + Lanes::kLanes * v);
  }
  const int outputs = panels.outputs;
  const float* steps = &panels.steps[column];
#pragma GCC unroll 1
  for (int row = 0; row < height; ++row) {
    float* result = results + size_t(first + row) * outputs + column;
    const float* base = onto == Onto::Bias ? &panels.bias[column] : result;
    const float row_step = rows.steps[first + row];
    if (column + kBreadth <= outputs) write_scaled(totals[row], steps, row_step, base, kBreadth, result);
    else write_scaled(totals[row], steps, row_step, base, outputs - column, result);
  }
}

// Rows [first, count) in tiles of `height`, and what is left of them in one lower tile.
template <int height>
TARGET void multiply_panel(const Panels& panels, const Rows& rows, int first, int count, int column, Onto onto,
                           float* results) {
  for (; first + height <= count; first += height) multiply_tile<height>(panels, rows, first, column, onto, results);
  if constexpr (height > 1) multiply_panel<height - 1>(panels, rows, first, count, column, onto, results);
}

TARGET void multiply_rows(const Panels& panels, const Rows& rows, int count, Onto onto, float* results) {
  for (int column = 0; column < panels.outputs; column += kBreadth)
    multiply_panel<Lanes::kRows>(panels, rows, 0, count, column, onto, results);
}

// Where `quick_tanh` reaches 1
constexpr float kSaturated = 6.3f;

// A loop of its own. Inside a larger one, GCC turns these two comparisons into ten instructions.
TARGET inline void scale_and_clamp(const float* values, size_t count, float scale, float* results) {
#pragma omp simd
  for (size_t i = 0; i < count; ++i) {
    const float scaled = values[i] * scale;
    const float capped = scaled > kSaturated ? kSaturated : scaled;
    results[i] = capped < -kSaturated ? -kSaturated : capped;
  }
}

// Lambert's continued fraction, for a clamped x. Within 1e-5, and it vectorises.
TARGET inline float quick_tanh(float x) {
  const float s = x * x;
  const float above = std::fma(s, std::fma(s, std::fma(s, 990.f + s, 135135.f), 4729725.f), 34459425.f);
  const float below = std::fma(s, std::fma(s, std::fma(s, std::fma(s, 45.f, 13860.f), 945945.f), 16216200.f), 34459425.f);
  return x * above / below;
}

TARGET inline float sigmoid_of_twice(float x) { return std::fma(0.5f, quick_tanh(x), 0.5f); }

// cell = sigmoid(forget) * cell + sigmoid(input) * tanh(update); hidden = sigmoid(output) * tanh(cell)
TARGET void step_lstm(float* gates, size_t size, float* cell, float* hidden) {
  float *input = gates, *forget = input + size, *update = forget + size, *output = update + size;
  for (float* gate : {input, forget, output}) scale_and_clamp(gate, size, 0.5f, gate);
  scale_and_clamp(update, size, 1, update);
#pragma omp simd
  for (size_t i = 0; i < size; ++i)
    cell[i] = std::fma(sigmoid_of_twice(forget[i]), cell[i], sigmoid_of_twice(input[i]) * quick_tanh(update[i]));
  scale_and_clamp(cell, size, 1, hidden);
#pragma omp simd
  for (size_t i = 0; i < size; ++i) hidden[i] = sigmoid_of_twice(output[i]) * quick_tanh(hidden[i]);
}

constexpr Path path_named(const char* name) { return {name, kBreadth, round_row, multiply_rows, step_lstm}; }

}  // namespace
