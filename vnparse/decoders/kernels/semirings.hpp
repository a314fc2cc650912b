// The inner loops of a chart, written so that compilers vectorise them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

// Where the loader can choose, the CPU's widest vectors are used; the build itself stays portable.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

constexpr float kForbidden = -std::numeric_limits<float>::infinity();
// A term this many nats below its sum is lost in double precision.
constexpr double kNegligible = -37.0;

// exp(gap) for gap <= 0, to 1e-8, and exactly 0 where negligible. std::exp does not vectorise.
inline double exp_of_gap(double gap) {
  constexpr double kRounder = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
  const double x = gap > kNegligible ? gap : kNegligible;
  const double rounded = x * 1.4426950408889634 + kRounder;
  const double r = x - (rounded - kRounder) * 0.6931471805599453;
  const double series =
      1 + r * (1 + r * (1. / 2 + r * (1. / 6 + r * (1. / 24 + r * (1. / 120 + r * (1. / 720 + r * (1. / 5040)))))));
  uint64_t bits;
  double power;
  std::memcpy(&bits, &rounded, 8);
  bits = (bits + 1023) << 52;
  std::memcpy(&power, &bits, 8);
  return gap > kNegligible ? series * power : 0;
}

WIDEST_VECTORS static double log_dot(const double* left, const double* right, int count) {
  double peak = kForbidden, total = 0;
#pragma omp simd reduction(max : peak)
  for (int i = 0; i < count; ++i) peak = left[i] + right[i] > peak ? left[i] + right[i] : peak;
  if (peak == kForbidden) return peak;
#pragma omp simd reduction(+ : total)
  for (int i = 0; i < count; ++i) total += exp_of_gap(left[i] + right[i] - peak);
  return peak + std::log(total);
}

// Divides an item's flow among its ways, in proportion to their part of its total.
[[maybe_unused]] WIDEST_VECTORS static void share_flow(const double* left, const double* right, int count, double total,
                                      double flow, double* left_flow, double* right_flow) {
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const double share = flow * exp_of_gap(left[i] + right[i] - total);
    left_flow[i] += share;
    right_flow[i] += share;
  }
}

struct LogSemiring {
  using Value = double;
  static double dot(const double* left, const double* right, int count) {
    return count == 1 ? *left + *right : log_dot(left, right, count);
  }
};

struct MaxSemiring {
  using Value = float;
  static float dot(const float* left, const float* right, int count) {
    float best = kForbidden;
    int i = 0;
    if (count >= 8) {
      float lanes[4] = {best, best, best, best};
      for (; i + 4 <= count; i += 4) {
#pragma omp simd
        for (int lane = 0; lane < 4; ++lane) {
          const float term = left[i + lane] + right[i + lane];
          lanes[lane] = lanes[lane] < term ? term : lanes[lane];
        }
      }
      best = std::max(std::max(lanes[0], lanes[1]), std::max(lanes[2], lanes[3]));
    }
    for (; i < count; ++i) best = std::max(best, left[i] + right[i]);
    return best;
  }
};
