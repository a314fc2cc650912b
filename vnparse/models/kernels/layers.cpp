// Python bindings for the 16-bit layers. Threads are OpenMP's, since torch's own would otherwise
// spin on the same cores while they wait for work.
#include "../../decoders/kernels/arrays.hpp"
#include "lstm.hpp"

namespace {

// The weights for a unit's input, and those for the state before it
using Direction = std::pair<const Matrix&, const Matrix&>;

// The fastest first, and the scalar one last.
std::vector<const Path*> all_paths() {
  std::vector<const Path*> paths = vector_paths();
  paths.push_back(scalar_path());
  return paths;
}

std::vector<std::string> path_names() {
  std::vector<std::string> names;
  for (const Path* path : all_paths()) names.push_back(path->name);
  return names;
}

const Path& find_path(const std::optional<std::string>& name) {
  for (const Path* path : all_paths())
    if (!name || *name == path->name) return *path;
  throw py::value_error("no such path runs on this CPU");
}

Matrix make_matrix(Array<float> weights, Array<float> bias, std::optional<std::string> path) {
  require(weights.ndim() == 2 && bias.size() == weights.shape(0), "expected a bias for each row of weights");
  return Matrix(weights.data(), bias.data(), weights.shape(0), weights.shape(1), find_path(path));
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
      for (int row = 0; row < height; ++row) matrix.path.round(input + (first + row) * matrix.inputs, rows, row);
      matrix.times(rows, height, Onto::Bias, result + first * matrix.outputs);
    }
  }
}

bool fits(const Direction& weights, py::ssize_t width, py::ssize_t size) {
  const auto& [input, state] = weights;
  return input.inputs == width && state.inputs == size && input.outputs == 4 * size && state.outputs == 4 * size;
}

// Fills states[batch, units, 2 * size], with zeros for padding.
void both_directions(Direction forwards, Direction backwards, Array<float> inputs, Array<int64_t> lengths,
                     py::array_t<float, py::array::c_style> states, int threads) {
  const py::ssize_t size = forwards.second.inputs, batch = lengths.size();
  require(inputs.ndim() == 3 && inputs.shape(0) == batch && fits(forwards, inputs.shape(2), size) &&
              fits(backwards, inputs.shape(2), size) && states.size() == batch * inputs.shape(1) * 2 * size,
          "the inputs do not fit the LSTM");
  const py::ssize_t units = inputs.shape(1);
  std::vector<Sequence> sentences;
  for (py::ssize_t b = 0; b < batch; ++b) {
    const int64_t length = lengths.data()[b];
    require(0 <= length && length <= units, "a length is negative or exceeds the inputs");
    sentences.push_back({inputs.data() + b * units * inputs.shape(2), states.mutable_data() + b * units * 2 * size, int(length)});
    std::fill_n(sentences.back().states + length * 2 * size, (units - length) * 2 * size, 0.f);
  }
  std::sort(sentences.begin(), sentences.end(), [](const Sequence& a, const Sequence& b) { return a.length > b.length; });
  const int block = std::min<int>(kWholeTiles, 2 * batch / threads + 1);
  const int tasks = 2 * rounded_up(batch, block) / block;
  py::gil_scoped_release released;
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
  for (int task = 0; task < tasks; ++task) {
    const int first = task / 2 * block, count = std::min<int>(block, batch - first);
    const Direction& weights = task % 2 ? backwards : forwards;
    run_lstm(weights.first, weights.second, &sentences[first], count, task % 2);
  }
}

}  // namespace

// Binds nothing on a CPU that has no vector path.
void bind_layers(py::module_& module) {
  if (vector_paths().empty()) return;
  py::class_<Matrix>(module, "Matrix")
      .def(py::init(&make_matrix), py::arg("weights"), py::arg("bias"), py::arg("path") = py::none())
      .def("multiply", &multiply)
      .def_static("paths", &path_names);
  module.def("both_directions", &both_directions);
}
