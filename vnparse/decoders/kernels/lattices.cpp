// Prunes the spans of a batch, and lists those that are kept as a lattice. `_segmentation.py` and
// `_lattice.py` have the same in torch.
#include "arrays.hpp"
#include "segmentation.hpp"

namespace {

// Marks in kept[start, width - 1] the best path, and the spans that fall least short of it.
void prune(const float* scores, int units, int widths, float margin, float density, bool* kept) {
  const size_t cells = size_t(units) * widths;
  std::vector<double> through(cells, kForbidden);
  const double best = sum_segmentations(scores, units, widths, true, through.data(), kept);
  std::vector<float> shortfalls(cells), near;
  for (size_t cell = 0; cell < cells; ++cell) {
    shortfalls[cell] = best - through[cell];
    if (shortfalls[cell] < margin + 1) near.push_back(shortfalls[cell]);  // no other can set the limit
  }
  float limit = margin;
  const size_t room = std::min<float>(std::count(kept, kept + cells, true) * density, cells);
  if (room < near.size()) {
    std::nth_element(near.begin(), near.begin() + room, near.end());
    limit = std::min(near[room] - 1e-4f, margin);
  }
  for (size_t cell = 0; cell < cells; ++cell) kept[cell] |= shortfalls[cell] < limit;
}

Array<bool> pruned_spans(Array<float> scores, Array<int64_t> lengths, float margin, float density) {
  require(scores.ndim() == 3 && lengths.size() == scores.shape(0), "expected one length per sentence");
  require(density >= 0, "the density is negative");
  const py::ssize_t batch = scores.shape(0), units = scores.shape(1), widths = scores.shape(2);
  const int64_t* length = lengths.data();
  for (py::ssize_t b = 0; b < batch; ++b)
    require(0 <= length[b] && length[b] <= units, "a length is negative or exceeds the scores");
  auto spans = filled<bool>({batch, units, widths}, false);
  bool* kept = spans.mutable_data();
  for (py::ssize_t b = 0, offset = 0; b < batch; ++b, offset += units * widths)
    prune(scores.data() + offset, length[b], widths, margin, density, kept + offset);
  return spans;
}

// starts, ends and sizes. Padding is the span of the first unit.
py::tuple listed_spans(Array<bool> spans) {
  require(spans.ndim() == 3, "expected [batch, start, width]");
  const py::ssize_t batch = spans.shape(0), widths = spans.shape(2), cells = spans.shape(1) * widths;
  Array<int64_t> sizes(batch);
  py::ssize_t most = 1;
  for (py::ssize_t b = 0; b < batch; ++b) {
    const bool* kept = spans.data() + b * cells;
    sizes.mutable_data()[b] = std::count(kept, kept + cells, true);
    most = std::max<py::ssize_t>(most, sizes.data()[b]);
  }
  auto starts = filled<int64_t>({batch, most}, 0), ends = filled<int64_t>({batch, most}, 1);
  for (py::ssize_t b = 0; b < batch; ++b) {
    const bool* kept = spans.data() + b * cells;
    int64_t *start = starts.mutable_data() + b * most, *end = ends.mutable_data() + b * most;
    for (py::ssize_t cell = 0; cell < cells; ++cell)
      if (kept[cell]) {
        *start++ = cell / widths;
        *end++ = cell / widths + cell % widths + 1;
      }
  }
  return py::make_tuple(starts, ends, sizes);
}

}  // namespace

void bind_lattices(py::module_& module) {
  module.def("pruned_spans", &pruned_spans);
  module.def("listed_spans", &listed_spans);
}
