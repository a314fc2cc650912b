// Lists the spans that a model's tables know, and tells each unit of those at its edges.
// `neural/entries.py` has the same in torch.
#include <algorithm>
#include <numeric>

#include "../../decoders/kernels/arrays.hpp"

namespace {

// The grid of entry numbers, and the columns of `_Listed`, in which entry 0 is a copy of the first cell.
py::tuple listed_entries(Array<int64_t> described, Array<int64_t> known, Array<bool> inside, Array<int32_t> counts,
                         int64_t buckets) {
  require(inside.ndim() == 3 && inside.size() && described.size() == inside.size() && known.size() == inside.size() &&
              counts.ndim() == 2, "expected three grids and a table of counts");
  const py::ssize_t widths = inside.shape(2), tags = counts.shape(1);
  const int64_t *in_lexicon = described.data(), *in_vocabulary = known.data();
  auto grid = filled<int64_t>({inside.shape(0), inside.shape(1), widths}, 0);
  int64_t* number = grid.mutable_data();
  std::vector<int64_t> cells{0};
  for (py::ssize_t cell = 0, size = inside.size(); cell < size; ++cell)
    if (inside.data()[cell] && in_lexicon[cell] + in_vocabulary[cell] > 0) {
      number[cell] = cells.size();
      cells.push_back(cell);
    }

  const py::ssize_t entries = cells.size();
  Array<int64_t> columns({py::ssize_t(5), entries});
  int64_t* column = columns.mutable_data();
  for (const int64_t cell : cells) {
    const int64_t row = in_vocabulary[cell];
    require(0 <= row && row < counts.shape(0), "a row lies outside the vocabulary");
    const int64_t count = std::accumulate(counts.data() + row * tags, counts.data() + (row + 1) * tags, int64_t(0));
    int64_t bucket = 0;  // the bits in the count
    while (bucket < buckets - 1 && count >> bucket) ++bucket;
    const int64_t values[] = {cell / widths, cell % widths, in_lexicon[cell], row, bucket};
    for (int i = 0; i < 5; ++i) column[i * entries] = values[i];
    ++column;
  }
  return py::make_tuple(grid, columns);
}

// A message's first half goes to the unit where its entry begins, and its second to where that ends.
// Each unit sums the positive values that it gets.
Array<float> heard_messages(Array<float> messages, Array<int64_t> firsts, Array<int64_t> extras, py::ssize_t units) {
  require(messages.ndim() == 2 && firsts.size() == messages.shape(0) && extras.size() == firsts.size(),
          "expected a span for each message");
  const py::ssize_t width = messages.shape(1), half = width / 2;
  auto heard = filled<float>({units, width}, 0);
  for (py::ssize_t entry = 0; entry < firsts.size(); ++entry) {
    const int64_t first = firsts.data()[entry], last = first + extras.data()[entry];
    require(0 <= first && first <= last && last < units, "a span lies outside the units");
    const float* message = messages.data() + entry * width;
    float *begun = heard.mutable_data() + first * width, *ended = heard.mutable_data() + last * width;
    for (py::ssize_t i = 0; i < half; ++i) begun[i] += std::max(message[i], 0.f);
    for (py::ssize_t i = half; i < width; ++i) ended[i] += std::max(message[i], 0.f);
  }
  return heard;
}

}  // namespace

void bind_entries(py::module_& module) {
  module.def("listed_entries", &listed_entries);
  module.def("heard_messages", &heard_messages);
}
