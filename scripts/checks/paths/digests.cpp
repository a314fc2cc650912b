// Prints, for each path that runs here, a digest of the bits of many products and LSTM states.
#include <cstdio>
#include <random>

#include "lstm.hpp"

namespace {

// The standard fixes the engine's output on every platform, but not a distribution's.
std::vector<float> random_floats(size_t count, float scale, std::mt19937& engine) {
  std::vector<float> values(count);
  for (float& value : values) value = scale * (int(engine() % 2001) - 1000) / 1000;
  return values;
}

Matrix random_matrix(int outputs, int inputs, const Path& path, std::mt19937& engine) {
  const auto weights = random_floats(outputs * inputs, 0.5f, engine);
  const auto bias = random_floats(outputs, 1, engine);
  return Matrix(weights.data(), bias.data(), outputs, inputs, path);
}

std::vector<float> product(int outputs, int inputs, int count, const Path& path, std::mt19937& engine) {
  const Matrix matrix = random_matrix(outputs, inputs, path, engine);
  const auto sources = random_floats(count * inputs, 3, engine);
  Rows rows(count, inputs);
  for (int row = 0; row < count; ++row) path.round(&sources[row * inputs], rows, row);
  std::vector<float> results(count * outputs);
  matrix.times(rows, count, Onto::Bias, results.data());
  return results;
}

std::vector<float> lstm_states(int size, int width, int count, const Path& path, std::mt19937& engine) {
  const Matrix of_input = random_matrix(4 * size, width, path, engine);
  const Matrix of_state = random_matrix(4 * size, size, path, engine);
  const int longest = count + 3;
  const auto inputs = random_floats(count * longest * width, 3, engine);
  std::vector<float> states(count * longest * 2 * size);
  std::vector<Sequence> sentences;
  for (int s = 0; s < count; ++s)
    sentences.push_back({&inputs[s * longest * width], &states[s * longest * 2 * size], longest - s});
  for (const bool backwards : {false, true}) run_lstm(of_input, of_state, sentences.data(), count, backwards);
  return states;
}

// FNV-1a
void absorb(const std::vector<float>& values, unsigned long long& digest) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(values.data());
  for (size_t i = 0; i < values.size() * sizeof(float); ++i) digest = (digest ^ bytes[i]) * 0x100000001b3;
}

}  // namespace

int main() {
  std::vector<const Path*> paths = vector_paths();
  paths.push_back(scalar_path());
  for (const Path* path : paths) {
    std::mt19937 engine;
    unsigned long long digest = 0xcbf29ce484222325;
    for (const int outputs : {1, 7, 16, 33, 70})
      for (const int inputs : {1, 15, 32, 119})
        for (int count = 1; count <= 17; ++count) absorb(product(outputs, inputs, count, *path, engine), digest);
    for (const int size : {3, 40})
      for (const int count : {1, 19}) absorb(lstm_states(size, 50, count, *path, engine), digest);
    std::printf("%016llx %s\n", digest, path->name);
  }
}
