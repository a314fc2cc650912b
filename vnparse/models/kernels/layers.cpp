// Python bindings for the 16-bit layers. Threads are OpenMP's, since torch's own would otherwise
// spin on the same cores while they wait for work.
#include "../../decoders/kernels/arrays.hpp"

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#include "lstm.hpp"

namespace {

// So few rows, once rounded, stay in the cache beside one tile's weights.
constexpr int kBlock = 6 * kTileRows;

Matrix make_matrix(Array<float> weights, Array<float> bias) {
  require(weights.ndim() == 2 && bias.size() == weights.shape(0), "expected a bias for each row of weights");
  return Matrix(weights.data(), bias.data(), weights.shape(0), weights.shape(1));
}

void multiply(const Matrix& matrix, Array<float> inputs, py::array_t<float, py::array::c_style> results, int threads) {
  require(inputs.ndim() == 2 && inputs.shape(1) == matrix.inputs && results.size() == inputs.shape(0) * matrix.outputs,
          "the rows do not fit the matrix");
  const py::ssize_t count = inputs.shape(0);
  const float* input = inputs.data();
  float* result = results.mutable_data();
  py::gil_scoped_release released;
#pragma omp parallel num_threads(threads) if (threads > 1 && count > kBlock)
  {
    Rows rows(std::min<py::ssize_t>(kBlock, count), matrix.inputs);
#pragma omp for schedule(dynamic)
    for (py::ssize_t first = 0; first < count; first += kBlock) {
      const int height = std::min<py::ssize_t>(kBlock, count - first);
      for (int row = 0; row < height; ++row) rows.set(row, input + (first + row) * matrix.inputs);
      matrix.times(rows, height, result + first * matrix.outputs);
    }
  }
}

// Fills states[batch, units, 2 * size], with zeros for padding.
void both_directions(const Matrix& forwards, const Matrix& backwards, Array<float> inputs, Array<int64_t> lengths,
                     py::array_t<float, py::array::c_style> states, int threads) {
  const py::ssize_t size = forwards.outputs / 4, batch = lengths.size();
  require(inputs.ndim() == 3 && inputs.shape(0) == batch && inputs.shape(2) + size == forwards.inputs &&
              backwards.inputs == forwards.inputs && backwards.outputs == 4 * size && forwards.outputs == 4 * size &&
              states.size() == batch * inputs.shape(1) * 2 * size, "the inputs do not fit the LSTM");
  const py::ssize_t units = inputs.shape(1);
  std::vector<Sequence> sentences;
  for (py::ssize_t b = 0; b < batch; ++b) {
    const int64_t length = lengths.data()[b];
    require(0 <= length && length <= units, "a length is negative or exceeds the inputs");
    sentences.push_back({inputs.data() + b * units * inputs.shape(2), states.mutable_data() + b * units * 2 * size, int(length)});
    std::fill_n(sentences.back().states + length * 2 * size, (units - length) * 2 * size, 0.f);
  }
  std::sort(sentences.begin(), sentences.end(), [](const Sequence& a, const Sequence& b) { return a.length > b.length; });
  const int block = std::min<int>(kBlock / 2, rounded_up(2 * batch / threads + 1, kTileRows));
  const int tasks = 2 * rounded_up(batch, block) / block;
  py::gil_scoped_release released;
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
  for (int task = 0; task < tasks; ++task) {
    const int first = task / 2 * block;
    run_lstm(task % 2 ? backwards : forwards, &sentences[first], std::min<int>(block, batch - first), task % 2);
  }
}

}  // namespace

// Binds nothing on a CPU that cannot run it.
void bind_layers(py::module_& module) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return;
  py::class_<Matrix>(module, "Matrix").def(py::init(&make_matrix)).def("multiply", &multiply);
  module.def("both_directions", &both_directions);
}
#else
void bind_layers(py::module_&) {}
#endif
