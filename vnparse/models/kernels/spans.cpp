// Hashes the spans of units, and finds them in sorted tables. `spans.py` has the same in torch.
#include <algorithm>

#include "../../decoders/kernels/arrays.hpp"

namespace {

// keys[sentence, unit] -> hashes[sentence, start, width - 1]. Units beyond the end have key 0.
Array<int64_t> span_hashes(Array<int64_t> keys, py::ssize_t widths, uint64_t multiplier) {
  require(keys.ndim() == 2 && widths > 0, "expected keys as [sentences, units], and a width");
  const py::ssize_t sentences = keys.shape(0), units = keys.shape(1);
  Array<int64_t> hashes({sentences, units, widths});
  const int64_t* key = keys.data();
  int64_t* target = hashes.mutable_data();
  for (py::ssize_t sentence = 0; sentence < sentences; ++sentence, key += units)
    for (py::ssize_t start = 0; start < units; ++start) {
      uint64_t hash = 0;
      for (py::ssize_t unit = start; unit < start + widths; ++unit)
        *target++ = hash = hash * multiplier + (unit < units ? key[unit] : 0);
    }
  return hashes;
}

// So many searches advance together, so that their waits for memory overlap.
constexpr int kSearches = 64;
// Three guesses nearly always leave the answer within a window of this size.
constexpr int kGuesses = 3, kWindow = 32;

// Hashes are spread evenly, so the difference of two tells about how many lie between them.
inline int64_t guess_from(int64_t place, int64_t found, int64_t wanted, int64_t size) {
  const int64_t step = (((wanted >> 34) - (found >> 34)) * size + (1 << 29)) >> 30;
  return std::min(std::max<int64_t>(place + step, 0), size - 1);
}

// 1 + the place of `wanted`, or 0. A poor guess costs a binary search, and is still answered right.
inline int64_t row_near(int64_t guess, int64_t wanted, const int64_t* table, int64_t size) {
  const int64_t* at = table + std::max<int64_t>(0, std::min(guess - kWindow / 2, size - kWindow));
  if (size >= kWindow && at[0] < wanted && wanted <= at[kWindow - 1])
    for (int step = kWindow / 2; step; step /= 2) at += (at[step - 1] < wanted) * step;
  else
    at = std::lower_bound(table, table + size - 1, wanted);
  return (*at == wanted) * (at - table + 1);
}

Array<int64_t> table_rows(Array<int64_t> sorted, Array<int64_t> hashes) {
  const int64_t size = sorted.size(), count = hashes.size();
  require(0 < size && size < int64_t(1) << 32, "the table is empty, or too large");
  Array<int64_t> rows(count);
  const int64_t *table = sorted.data(), *wanted = hashes.data();
  int64_t* row = rows.mutable_data();
  py::gil_scoped_release released;
  for (int64_t first = 0; first < count; first += kSearches) {
    const int64_t after = std::min(count, first + kSearches);
    for (int64_t i = first; i < after; ++i) row[i] = guess_from(size / 2, 0, wanted[i], size);
    for (int guess = 1; guess < kGuesses; ++guess)
      for (int64_t i = first; i < after; ++i) row[i] = guess_from(row[i], table[row[i]], wanted[i], size);
    for (int64_t i = first; i < after; ++i) row[i] = row_near(row[i], wanted[i], table, size);
  }
  return rows;
}

}  // namespace

void bind_spans(py::module_& module) {
  module.def("span_hashes", &span_hashes);
  module.def("table_rows", &table_rows);
}
