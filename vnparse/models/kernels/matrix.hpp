// Matrix products in 16-bit integers, which x86 CPUs multiply twice as fast as floats.
//
// Each row of weights and each row of inputs is scaled to one Euclidean length and rounded. By
// Cauchy-Schwarz no sum can then overflow, and a row's result depends on no other row.
#pragma once

#include <cstring>

#include "paths.hpp"

class Matrix {
 public:
  const int outputs, inputs;
  const Path& path;

  Matrix(const float* weights, const float* bias, int outputs, int inputs, const Path& path)
      : outputs(outputs), inputs(inputs), path(path), panels_(outputs, inputs, path.breadth) {
    Rows row(1, inputs);
    for (int output = 0; output < outputs; ++output) {
      path.round(weights + size_t(output) * inputs, row, 0);
      panels_.steps[output] = row.steps[0];
      panels_.bias[output] = bias[output];
      const int place = output % path.breadth;
      int16_t* target = panels_.panel(output - place) + 2 * place;
      for (int pair = 0; pair < panels_.pairs; ++pair, target += 2 * path.breadth)
        std::memcpy(target, &row.values[2 * pair], 2 * sizeof(int16_t));
    }
  }

  // From the first `count` rows, writes results[count, outputs].
  void times(const Rows& rows, int count, Onto onto, float* results) const {
    path.multiply(panels_, rows, count, onto, results);
  }

 private:
  Panels panels_;
};
