// A path is the arithmetic of the 16-bit layers, compiled for one set of instructions. Each is a
// .cpp file here, which defines its `Lanes` and then includes arithmetic.hpp.
//
// All paths give the same bits: sums of integers are exact, and each operation on floats is written
// out in one order. For that, the compiler must fuse no others (-ffp-contract=off).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define X86_PATHS
#endif

// The Euclidean length of a rounded row
constexpr float kLength = 32000;
// So many values are rounded at once, and a rounded row is padded to a multiple of it.
constexpr int kRounded = 16;
// A multiple of the height of every path's tile
constexpr int kWholeTiles = 24;
// So few rows, once rounded, stay in the cache while the weights pass by.
constexpr int kBlock = 4 * kWholeTiles;

constexpr int rounded_up(int count, int step) { return (count + step - 1) / step * step; }

// Rounded rows, each padded with zeros to `stride`.
struct Rows {
  Rows(int most, int width)
      : width(width), stride(rounded_up(width, kRounded)), values(size_t(most) * stride), steps(most) {}

  int width, stride;
  std::vector<int16_t> values;
  std::vector<float> steps;  // what 1 stands for, in each row
};

// A rounded matrix, in panels of `breadth` outputs that are padded with zeros.
class Panels {
 public:
  Panels(int outputs, int inputs, int breadth)
      : outputs(outputs), pairs((inputs + 1) / 2), steps(rounded_up(outputs, breadth)),
        bias(steps.size()), lines_(steps.size() * pairs * 2 / kLine + 1) {}

  // [pair of inputs, output, 2], for the panel whose first output is `column`
  int16_t* panel(int column) { return reinterpret_cast<int16_t*>(lines_.data()) + size_t(column) * pairs * 2; }
  const int16_t* panel(int column) const { return const_cast<Panels*>(this)->panel(column); }

  int outputs, pairs;
  std::vector<float> steps, bias;  // [output]

 private:
  static constexpr int kLine = 32;
  struct alignas(64) Line {
    int16_t weights[kLine];
  };
  std::vector<Line> lines_;
};

// What a product is added to
enum class Onto { Bias, Results };

struct Path {
  const char* name;
  int breadth;  // of its panels
  // Fills one of the rows from source[width].
  void (*round)(const float* source, Rows& rows, int row);
  // Writes results[count, outputs].
  void (*multiply)(const Panels& panels, const Rows& rows, int count, Onto onto, float* results);
  // One step of an LSTM: spends gates[4, size], updates cell[size] and writes hidden[size].
  void (*step)(float* gates, size_t size, float* cell, float* hidden);
};

// Each is null where the compiler or the CPU lacks its instructions.
const Path* avx512_vnni_path();
const Path* avx_vnni_path();
const Path* avx2_path();
const Path* neon_path();

// Those that can run here, the fastest first.
inline std::vector<const Path*> vector_paths() {
  std::vector<const Path*> found;
  for (const Path* path : {avx512_vnni_path(), avx_vnni_path(), avx2_path(), neon_path()})
    if (path) found.push_back(path);
  return found;
}

// The reference for tests. Plain torch is faster.
const Path* scalar_path();
