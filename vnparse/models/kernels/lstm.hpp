// One direction of an LSTM layer over a few sentences, with torch's order of gates.
//
//   gates[t] = of_input * input[t] + bias + of_state * state[t - 1]
//
// The first product waits for no state, so it is taken for a block of steps at once. Even a single
// sentence then fills whole tiles, and only the smaller matrix is read at every step.
#pragma once

#include <algorithm>
#include <memory>

#include "matrix.hpp"

struct Sequence {
  const float* inputs;  // [length, input]
  float* states;        // [length, 2 * size], forwards and then backwards
  int length;
};

// Longer sentences come first, and there are at most kBlock.
inline void run_lstm(const Matrix& of_input, const Matrix& of_state, const Sequence* sentences, int count,
                     bool backwards) {
  const Path& path = of_input.path;
  const size_t size = of_state.inputs, width = of_input.inputs;
  const int longest = sentences[0].length;
  const auto place = [&](int s, int step) { return size_t(backwards ? sentences[s].length - 1 - step : step); };
  const auto state = [&](int s, int step) { return sentences[s].states + (2 * place(s, step) + backwards) * size; };
  const auto unfinished = [&](int step) {
    return int(std::count_if(sentences, sentences + count, [&](const Sequence& s) { return s.length > step; }));
  };

  const int most = int(std::min<size_t>(kBlock, size_t(count) * longest));
  Rows inputs(most, width), states(count, size);
  std::vector<float> cells(count * size);
  const std::unique_ptr<float[]> gates(new float[most * 4 * size]);  // [step and sentence, 4, size]
  for (int step = 0; step < longest;) {
    int end = step, filled = 0;
    for (int active; (active = unfinished(end)) && filled + active <= most; ++end)
      for (int s = 0; s < active; ++s) path.round(sentences[s].inputs + place(s, end) * width, inputs, filled++);
    of_input.times(inputs, filled, Onto::Bias, gates.get());

    for (float* own = gates.get(); step < end; ++step) {
      const int active = unfinished(step);
      if (step) {
        for (int s = 0; s < active; ++s) path.round(state(s, step - 1), states, s);
        of_state.times(states, active, Onto::Results, own);
      }
      for (int s = 0; s < active; ++s, own += 4 * size) path.step(own, size, &cells[s * size], state(s, step));
    }
  }
}
