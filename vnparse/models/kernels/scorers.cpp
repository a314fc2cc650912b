// The steps between the neural model's products, each in one pass where torch takes several.
// `rows.py`, `supertags.py` and `neural/scorers.py` have the same in torch.
#include <cstring>
#include <numeric>

#include "../../decoders/kernels/arrays.hpp"
#include "../../decoders/kernels/semirings.hpp"
#include "matrix.hpp"

namespace {

bool all_below(const Array<int64_t>& indices, int64_t limit) {
  const int64_t* index = indices.data();
  return std::all_of(index, index + indices.size(), [&](int64_t own) { return 0 <= own && own < limit; });
}

// A table, the row to take from it for each result, and the first column that it is added to
using Lookup = std::tuple<Array<float>, Array<int64_t>, py::ssize_t>;

struct Source {
  const float* table;
  const int64_t* rows;
  size_t width, column;
};

std::vector<Source> sources_of(const std::vector<Lookup>& lookups, py::ssize_t count, py::ssize_t width) {
  std::vector<Source> sources;
  for (const auto& [table, rows, column] : lookups) {
    require(table.ndim() == 2 && column >= 0 && column + table.shape(1) <= width, "a table does not fit the result");
    require(rows.size() == count && all_below(rows, table.shape(0)), "expected a row of each table for each result");
    sources.push_back({table.data(), rows.data(), size_t(table.shape(1)), size_t(column)});
  }
  return sources;
}

WIDEST_VECTORS void add_up(const std::vector<Source>& sources, size_t row, size_t width, float* result) {
  std::fill_n(result, width, 0.f);
  for (const Source& source : sources) {
    const float* values = source.table + source.rows[row] * source.width;
    float* target = result + source.column;
#pragma omp simd
    for (size_t i = 0; i < source.width; ++i) target[i] += values[i];
  }
}

Array<float> joined_rows(std::vector<Lookup> lookups, py::ssize_t count, py::ssize_t width) {
  const std::vector<Source> sources = sources_of(lookups, count, width);
  Array<float> results({count, width});
  float* result = results.mutable_data();
  {
    py::gil_scoped_release released;
    for (py::ssize_t row = 0; row < count; ++row) add_up(sources, row, width, result + row * width);
  }
  return results;
}

// Rows are made by fill(row, values) a block at a time, so they never leave the cache.
template <class Fill>
Array<float> product(const Matrix& matrix, py::ssize_t count, [[maybe_unused]] int threads, Fill fill) {
  Array<float> results({count, py::ssize_t(matrix.outputs)});
  float* result = results.mutable_data();
  {
    py::gil_scoped_release released;
#pragma omp parallel num_threads(threads) if (threads > 1 && count > kBlock)
    {
      Rows rows(std::min<py::ssize_t>(kBlock, count), matrix.inputs);
      std::vector<float> values(matrix.inputs);
#pragma omp for schedule(dynamic)
      for (py::ssize_t first = 0; first < count; first += kBlock) {
        const int height = std::min<py::ssize_t>(kBlock, count - first);
        for (int row = 0; row < height; ++row) {
          fill(first + row, values.data());
          matrix.path.round(values.data(), rows, row);
        }
        matrix.times(rows, height, Onto::Bias, result + first * matrix.outputs);
      }
    }
  }
  return results;
}

Array<float> multiply_joined(const Matrix& matrix, std::vector<Lookup> lookups, py::ssize_t count, int threads) {
  const std::vector<Source> sources = sources_of(lookups, count, matrix.inputs);
  return product(matrix, count, threads, [&](size_t row, float* values) { add_up(sources, row, matrix.inputs, values); });
}

WIDEST_VECTORS void outer_product(const float* left, const float* right, size_t size, float* pairs) {
  for (size_t i = 0; i < size; ++i, pairs += size) {
    const float factor = left[i];
#pragma omp simd
    for (size_t j = 0; j < size; ++j) pairs[j] = factor * right[j];
  }
}

Array<float> multiply_pairs(const Matrix& matrix, Array<float> left, Array<float> right, int threads) {
  require(left.ndim() == 2 && right.size() == left.size() && left.shape(1) * left.shape(1) == matrix.inputs,
          "the pairs do not fit the matrix");
  const size_t size = left.shape(1);
  return product(matrix, left.shape(0), threads, [&](size_t row, float* values) {
    outer_product(left.data() + row * size, right.data() + row * size, size, values);
  });
}

// score[start, width] = output . relu(entry + last[start + width] + first[start] + widths[width]) + boundary[start]
// A row of `edges` holds first, last and boundary. Spans that overrun the sentence take its last row.
WIDEST_VECTORS void score_spans(const float* edges, const float* entries, const int64_t* grid, const float* widths,
                                const float* output, size_t units, size_t most, size_t size, float* score) {
  const size_t stride = 2 * size + 1;
  for (size_t start = 0; start < units; ++start)
    for (size_t extra = 0; extra < most; ++extra) {
      const float* first = edges + start * stride;
      const float* last = edges + std::min(start + extra, units - 1) * stride + size;
      const float *entry = entries + *grid++ * size, *width = widths + extra * size;
      float sum = 0;
#pragma omp simd reduction(+ : sum)
      for (size_t i = 0; i < size; ++i) {
        const float hidden = entry[i] + last[i] + first[i] + width[i];
        sum += (hidden < 0 ? 0 : hidden) * output[i];
      }
      *score++ = sum + first[2 * size];
    }
}

Array<float> span_scores(Array<float> edges, Array<float> entries, Array<int64_t> grid, Array<float> widths,
                         Array<float> output) {
  require(edges.ndim() == 3 && entries.ndim() == 2 && widths.ndim() == 2, "expected edges, entries and widths");
  const py::ssize_t batch = edges.shape(0), units = edges.shape(1), most = widths.shape(0), size = output.size();
  require(edges.shape(2) == 2 * size + 1 && entries.shape(1) == size && widths.shape(1) == size, "the sizes differ");
  require(grid.size() == batch * units * most && all_below(grid, entries.shape(0)), "expected an entry for each span");
  Array<float> scores({batch, units, most});
  float* score = scores.mutable_data();
  {
    py::gil_scoped_release released;
    for (py::ssize_t row = 0; row < batch * units; row += units)
      score_spans(edges.data() + row * (2 * size + 1), entries.data(), grid.data() + row * most, widths.data(),
                  output.data(), units, most, size, score + row * most);
  }
  return scores;
}

// buckets[sentence, dependent, head]. Those for a head before its dependent come `backwards` later.
Array<int64_t> distance_buckets(Array<int64_t> starts, Array<int64_t> ends, Array<int64_t> bucket_of_gap, int backwards) {
  require(starts.ndim() == 2 && ends.size() == starts.size() && bucket_of_gap.size(), "expected [sentences, words]");
  const py::ssize_t batch = starts.shape(0), words = starts.shape(1);
  Array<int64_t> buckets({batch, words, words});
  const int64_t *start = starts.data(), *end = ends.data(), *of_gap = bucket_of_gap.data();
  const int64_t widest = bucket_of_gap.size() - 1;
  int64_t* bucket = buckets.mutable_data();
  for (py::ssize_t b = 0; b < batch; ++b, start += words, end += words)
    for (py::ssize_t dependent = 0; dependent < words; ++dependent)
      for (py::ssize_t head = 0; head < words; ++head) {
        const int64_t after = start[head] - end[dependent], before = start[dependent] - end[head];
        *bucket++ = after >= 0    ? of_gap[std::min(after, widest)]
                    : before >= 0 ? of_gap[std::min(before, widest)] + backwards
                                  : 0;
      }
  return buckets;
}

// score[d, h] = query[d] . head[h] + attraction[h, bucket] + reach[d, bucket], or in bucket 0 reach alone.
// A row of `dependents` holds query and reach.
WIDEST_VECTORS void score_arcs(const float* dependents, const float* attractions, const float* heads, const int64_t* rows,
                               const int64_t* bucket, size_t words, size_t size, size_t distances, float* score) {
  for (size_t d = 0; d < words; ++d) {
    const float *query = dependents + rows[d] * (size + distances), *reach = query + size;
    for (size_t h = 0; h < words; ++h, ++bucket) {
      const float* head = heads + rows[h] * size;
      float sum = 0;
#pragma omp simd reduction(+ : sum)
      for (size_t i = 0; i < size; ++i) sum += query[i] * head[i];
      *score++ = (*bucket ? sum + attractions[rows[h] * distances + *bucket] : 0) + reach[*bucket];
    }
  }
}

Array<float> arc_scores(Array<float> dependents, Array<float> attractions, Array<float> heads, Array<int64_t> rows,
                        Array<int64_t> buckets) {
  require(dependents.ndim() == 2 && attractions.ndim() == 2 && heads.ndim() == 2 && rows.ndim() == 2,
          "expected a row for each word");
  const py::ssize_t batch = rows.shape(0), words = rows.shape(1), size = heads.shape(1), distances = attractions.shape(1);
  const py::ssize_t fewest = std::min({dependents.shape(0), attractions.shape(0), heads.shape(0)});
  require(dependents.shape(1) == size + distances && all_below(rows, fewest), "the words do not fit their rows");
  require(buckets.size() == batch * words * words && all_below(buckets, distances), "expected a bucket for each arc");
  Array<float> scores({batch, words, words});
  float* score = scores.mutable_data();
  {
    py::gil_scoped_release released;
    for (py::ssize_t row = 0; row < batch * words; row += words)
      score_arcs(dependents.data(), attractions.data(), heads.data(), rows.data() + row, buckets.data() + row * words,
                 words, size, distances, score + row * words);
  }
  return scores;
}

// exp(gap) for gap <= 0, to the precision of a float. `exp_of_gap` explains the method.
inline float quick_exp(float gap) {
  constexpr float kRounder = 0x1.8p23f, kLeast = -40;
  const float x = gap < kLeast ? kLeast : gap;
  const float rounded = x * 1.44269504f + kRounder, twos = rounded - kRounder;
  const float r = x - twos * 0.693359375f + twos * 2.12194440e-4f;  // ln 2, in two parts
  const float series = 1 + r * (1 + r * (1.f / 2 + r * (1.f / 6 + r * (1.f / 24 + r * (1.f / 120 + r * (1.f / 720))))));
  uint32_t bits;
  float power;
  std::memcpy(&bits, &rounded, 4);
  bits = (bits + 127) << 23;
  std::memcpy(&power, &bits, 4);
  return series * power;
}

WIDEST_VECTORS void softmax(const float* scores, size_t count, float* chances) {
  float peak = kForbidden, total = 0;
#pragma omp simd reduction(max : peak)
  for (size_t i = 0; i < count; ++i) peak = scores[i] > peak ? scores[i] : peak;
#pragma omp simd reduction(+ : total)
  for (size_t i = 0; i < count; ++i) total += chances[i] = quick_exp(scores[i] - peak);
  const float share = 1 / total;
#pragma omp simd
  for (size_t i = 0; i < count; ++i) chances[i] *= share;
}

// A row of `scores` has a softmax for each of `parts`, side by side.
Array<float> multiply_chances(const Matrix& matrix, Array<float> scores, std::vector<size_t> parts, int threads) {
  const size_t width = std::accumulate(parts.begin(), parts.end(), size_t(0));
  require(scores.ndim() == 2 && scores.shape(1) == matrix.inputs && width == size_t(matrix.inputs),
          "the scores do not fit the matrix");
  return product(matrix, scores.shape(0), threads, [&](size_t row, float* chances) {
    const float* score = scores.data() + row * width;
    for (const size_t part : parts) {
      softmax(score, part, chances);
      score += part;
      chances += part;
    }
  });
}

}  // namespace

void bind_scorers(py::module_& module) {
  module.def("joined_rows", &joined_rows);
  module.def("multiply_joined", &multiply_joined);
  module.def("multiply_pairs", &multiply_pairs);
  module.def("span_scores", &span_scores);
  module.def("distance_buckets", &distance_buckets);
  module.def("arc_scores", &arc_scores);
  module.def("multiply_chances", &multiply_chances);
}
