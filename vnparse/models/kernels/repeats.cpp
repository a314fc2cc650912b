// An LSTM layer whose inputs repeat. Most of a unit's input depends on its spelling alone, and the
// rest is often zero. So each part is multiplied once for each distinct value, and the gates are
// sums of those products. A row's product depends on no other row, so the batch changes nothing.
#include <algorithm>
#include <cstring>
#include <memory>

#include "../../decoders/kernels/arrays.hpp"
#include "../../decoders/kernels/semirings.hpp"
#include "matrix.hpp"

namespace {

// Some runs of input columns as (first, count), and their weights for the gates of each direction
using Part = std::tuple<std::vector<std::pair<size_t, size_t>>, const Matrix&, const Matrix&>;

struct Distinct {
  std::vector<float> values;  // [distinct, the part's width]
  std::vector<uint32_t> of_unit;
};

// A weighted sum of the values' bits, which vectorises.
WIDEST_VECTORS uint64_t hash_of(const float* values, size_t count) {
  uint64_t hash = 0;
  for (size_t i = 0; i < count; ++i) {
    uint32_t bits;
    std::memcpy(&bits, values + i, sizeof bits);
    hash += uint64_t(bits) * uint32_t(2 * i + 1);
  }
  return hash * 0x9E3779B97F4A7C15 >> 32;
}

// `units` are the inputs of all sentences, without padding.
Distinct distinct_values(const std::vector<const float*>& units, const Part& part) {
  const size_t width = std::get<1>(part).inputs;
  size_t room = 2;
  while (room < 2 * units.size()) room *= 2;
  std::vector<uint32_t> slots(room);  // 1 + the number of a distinct value, by open addressing
  std::vector<float> own(width);
  Distinct found;
  for (const float* unit : units) {
    float* target = own.data();
    for (const auto& [first, count] : std::get<0>(part)) target = std::copy_n(unit + first, count, target);
    size_t at = hash_of(own.data(), width) & (room - 1);
    while (slots[at] && std::memcmp(&found.values[(slots[at] - 1) * width], own.data(), width * sizeof(float)))
      at = (at + 1) & (room - 1);
    if (!slots[at]) {
      found.values.insert(found.values.end(), own.begin(), own.end());
      slots[at] = found.values.size() / width;
    }
    found.of_unit.push_back(slots[at] - 1);
  }
  return found;
}

std::unique_ptr<float[]> products(const Matrix& matrix, const std::vector<float>& values) {
  const size_t count = values.size() / matrix.inputs;
  std::unique_ptr<float[]> results(new float[count * matrix.outputs]);
  Rows rows(std::min<size_t>(kBlock, count), matrix.inputs);
  for (size_t first = 0; first < count; first += kBlock) {
    const int height = std::min<size_t>(kBlock, count - first);
    for (int row = 0; row < height; ++row) matrix.path.round(&values[(first + row) * matrix.inputs], rows, row);
    matrix.times(rows, height, Onto::Bias, &results[first * matrix.outputs]);
  }
  return results;
}

WIDEST_VECTORS void add_to(float* sums, const float* values, size_t count) {
#pragma omp simd
  for (size_t i = 0; i < count; ++i) sums[i] += values[i];
}

struct Sentence {
  size_t first_unit;  // among those of all sentences
  float* states;      // [length, 2 * size], forwards and then backwards
  int length;
};

// gates[t] = input_gates(unit t) + of_state * state[t - 1]. Longer sentences come first.
template <class InputGates>
void recur(InputGates input_gates, const Matrix& of_state, const Sentence* sentences, int count, bool backwards) {
  const size_t size = of_state.inputs;
  const auto place = [&](int s, int step) { return size_t(backwards ? sentences[s].length - 1 - step : step); };
  const auto state = [&](int s, int step) { return sentences[s].states + (2 * place(s, step) + backwards) * size; };
  Rows states(count, size);
  std::vector<float> cells(count * size), gates(count * 4 * size);
  for (int step = 0; step < sentences[0].length; ++step) {
    while (sentences[count - 1].length <= step) --count;
    for (int s = 0; s < count; ++s) input_gates(sentences[s].first_unit + place(s, step), &gates[s * 4 * size]);
    if (step) {
      for (int s = 0; s < count; ++s) of_state.path.round(state(s, step - 1), states, s);
      of_state.times(states, count, Onto::Results, gates.data());
    }
    for (int s = 0; s < count; ++s) of_state.path.step(&gates[s * 4 * size], size, &cells[s * size], state(s, step));
  }
}

void check(const Part& part, size_t width, int gates) {
  const auto& [runs, forwards, backwards] = part;
  size_t columns = 0;
  for (const auto& [first, count] : runs) {
    require(first <= width && count <= width - first, "a part lies outside the inputs");
    columns += count;
  }
  for (const Matrix* matrix : {&forwards, &backwards})
    require(columns && size_t(matrix->inputs) == columns && matrix->outputs == gates, "a part does not fit its weights");
}

// Fills states[batch, units, 2 * size], with zeros for padding.
void both_directions_in_parts(std::vector<Part> parts, const Matrix& forwards, const Matrix& backwards, Array<float> inputs,
                              Array<int64_t> lengths, py::array_t<float, py::array::c_style> states,
                              [[maybe_unused]] int threads) {
  const py::ssize_t size = forwards.inputs, batch = lengths.size();
  require(!parts.empty() && inputs.ndim() == 3 && inputs.shape(0) == batch && backwards.inputs == size &&
              forwards.outputs == 4 * size && backwards.outputs == 4 * size &&
              states.size() == batch * inputs.shape(1) * 2 * size, "the inputs do not fit the LSTM");
  const py::ssize_t padded = inputs.shape(1), width = inputs.shape(2);
  for (const Part& part : parts) check(part, width, 4 * size);
  std::vector<Sentence> sentences;
  std::vector<const float*> units;
  for (py::ssize_t b = 0; b < batch; ++b) {
    const int64_t length = lengths.data()[b];
    require(0 <= length && length <= padded, "a length is negative or exceeds the inputs");
    sentences.push_back({units.size(), states.mutable_data() + b * padded * 2 * size, int(length)});
    std::fill_n(sentences.back().states + length * 2 * size, (padded - length) * 2 * size, 0.f);
    for (int64_t unit = 0; unit < length; ++unit) units.push_back(inputs.data() + (b * padded + unit) * width);
  }
  std::sort(sentences.begin(), sentences.end(), [](const Sentence& a, const Sentence& b) { return a.length > b.length; });

  py::gil_scoped_release released;
  std::vector<Distinct> distinct;
  for (const Part& part : parts) distinct.push_back(distinct_values(units, part));
#pragma omp parallel for num_threads(2) if (threads > 1)
  for (int reversed = 0; reversed < 2; ++reversed) {
    std::vector<std::unique_ptr<float[]>> tables;
    for (size_t p = 0; p < parts.size(); ++p)
      tables.push_back(products(reversed ? std::get<2>(parts[p]) : std::get<1>(parts[p]), distinct[p].values));
    const auto input_gates = [&](size_t unit, float* gates) {
      const auto of_part = [&](size_t p) { return &tables[p][distinct[p].of_unit[unit] * 4 * size]; };
      std::copy_n(of_part(0), 4 * size, gates);
      for (size_t p = 1; p < tables.size(); ++p) add_to(gates, of_part(p), 4 * size);
    };
    for (py::ssize_t first = 0; first < batch; first += kWholeTiles)
      recur(input_gates, reversed ? backwards : forwards, &sentences[first], std::min<int>(kWholeTiles, batch - first), reversed);
  }
}

}  // namespace

void bind_repeats(py::module_& module) { module.def("both_directions_in_parts", &both_directions_in_parts); }
