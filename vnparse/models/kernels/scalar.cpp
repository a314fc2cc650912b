// The path in plain C++, which says what the others must compute.
#include <cmath>

#include "paths.hpp"

#define TARGET

namespace {

struct Lanes {
  using Sums = int32_t;
  static constexpr int kLanes = 1, kRows = 1, kVectors = 1;

  static void round(const float* values, float factor, int16_t* rounded) {
    for (int i = 0; i < kRounded; ++i) rounded[i] = int16_t(std::lrint(values[i] * factor));
  }

  static Sums zero() { return 0; }

  static const int16_t* repeat(const int16_t* pair) { return pair; }

  static void add(Sums& sums, const int16_t* pair, const int16_t* weights) {
    sums += pair[0] * weights[0] + pair[1] * weights[1];
  }

  static void store(Sums sums, int32_t* totals) { *totals = sums; }
};

}  // namespace

#include "arithmetic.hpp"

const Path* scalar_path() {
  static constexpr Path path = path_named("scalar");
  return &path;
}
