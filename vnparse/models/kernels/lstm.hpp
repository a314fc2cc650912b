// One direction of an LSTM layer over a few sentences, with torch's order of gates.
#pragma once

#include "matrix.hpp"

// Lambert's continued fraction, cut off where it reaches 1. Within 1e-5, and it vectorises.
AVX2 inline float quick_tanh(float x) {
  x = x > 6.3f ? 6.3f : x < -6.3f ? -6.3f : x;
  const float s = x * x;
  return x * (34459425.f + s * (4729725.f + s * (135135.f + s * (990.f + s)))) /
         (34459425.f + s * (16216200.f + s * (945945.f + s * (13860.f + s * 45.f))));
}

AVX2 inline float quick_sigmoid(float x) { return 0.5f + 0.5f * quick_tanh(0.5f * x); }

struct Sequence {
  const float* inputs;  // [length, input]
  float* states;        // [length, 2 * size], forwards and then backwards
  int length;
};

// `weights` reads a unit's input, followed by the state before it. Longer sentences come first.
AVX2 inline void run_lstm(const Matrix& weights, const Sequence* sentences, int count, bool backwards) {
  const size_t size = weights.outputs / 4, width = weights.inputs - size;
  Rows rows(count, weights.inputs);
  std::vector<float> joined(weights.inputs), gates(count * 4 * size), cells(count * size);
  for (int step = 0; step < sentences[0].length; ++step) {
    while (sentences[count - 1].length <= step) --count;
    const auto place = [&](int s, int at) { return size_t(backwards ? sentences[s].length - 1 - at : at); };
    const auto state = [&](int s, int at) { return sentences[s].states + (2 * place(s, at) + backwards) * size; };
    for (int s = 0; s < count; ++s) {
      std::copy_n(sentences[s].inputs + place(s, step) * width, width, joined.begin());
      if (step) std::copy_n(state(s, step - 1), size, joined.begin() + width);
      rows.set(s, joined.data());
    }
    weights.times(rows, count, gates.data());
    for (int s = 0; s < count; ++s) {
      const float *input = &gates[s * 4 * size], *forget = input + size, *update = forget + size, *output = update + size;
      float *cell = &cells[s * size], *hidden = state(s, step);
#pragma omp simd
      for (size_t i = 0; i < size; ++i)
        cell[i] = quick_sigmoid(forget[i]) * cell[i] + quick_sigmoid(input[i]) * quick_tanh(update[i]);
#pragma omp simd
      for (size_t i = 0; i < size; ++i) hidden[i] = quick_sigmoid(output[i]) * quick_tanh(cell[i]);
    }
  }
}
