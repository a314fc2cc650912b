// Python bindings: padded NumPy batches in, NumPy batches out, with the GIL released.
#include "arrays.hpp"
#include "cyk.hpp"
#include "eisner.hpp"
#include "pcfg.hpp"
#include "segmentation.hpp"
#include "spanning.hpp"

namespace {

void check_lengths(const Array<float>& scores, const Array<int64_t>& lengths, int axes = 3) {
  require(scores.ndim() == axes && lengths.size() == scores.shape(0), "expected one length per sentence");
  for (py::ssize_t b = 0; b < lengths.size(); ++b)
    require(0 <= lengths.data()[b] && lengths.data()[b] <= scores.shape(1),
            "a length is negative or exceeds the scores");
}

void check_arcs(const Array<float>& arcs, const Array<int64_t>& lengths, const Spans& spans) {
  check_lengths(arcs, lengths);
  require(arcs.shape(1) == arcs.shape(2), "arcs must be [batch, words, words]");
  if (!spans) return;
  const auto& [starts, ends, units] = *spans;
  require(starts.size() == arcs.shape(0) * arcs.shape(1) && ends.size() == starts.size() &&
              units.size() == arcs.shape(0), "the lattice does not match the arcs");
}

// Fills a chart for each sentence and passes it to read(b, chart, goal value).
template <class Semiring, bool on_lattice, class Read>
void fill_charts(const Array<float>& arcs, const Array<int64_t>& lengths, const Spans& spans, int threads, Read read) {
  const size_t n = arcs.shape(1);
  share_out(lengths, threads, [&](auto next) {
    Chart<Semiring, Eisner<on_lattice>> chart;
    for (py::ssize_t b; (b = next()) >= 0;) {
      Eisner<on_lattice> sentence{arcs.data() + b * n * n, n, int(lengths.data()[b]), nullptr, nullptr, 0};
      if (on_lattice) {
        sentence.starts = std::get<0>(*spans).data() + b * n;
        sentence.ends = std::get<1>(*spans).data() + b * n;
        sentence.units = std::get<2>(*spans).data()[b];
      }
      read(b, chart, chart.inside(sentence));
    }
  });
}

template <class Semiring, class Read>
void eisner_charts(const Array<float>& arcs, const Array<int64_t>& lengths, const Spans& spans, int threads, Read read) {
  if (spans) fill_charts<Semiring, true>(arcs, lengths, spans, threads, read);
  else fill_charts<Semiring, false>(arcs, lengths, spans, threads, read);
}

py::tuple eisner_best(Array<float> arcs, Array<int64_t> lengths, Spans spans, int k, int threads) {
  check_arcs(arcs, lengths, spans);
  const py::ssize_t n = arcs.shape(1);
  auto heads = filled<int64_t>({arcs.shape(0), k, n}, -1);
  auto scores = filled<float>({arcs.shape(0), k}, kForbidden);
  int64_t* head = heads.mutable_data();
  float* score = scores.mutable_data();
  eisner_charts<MaxSemiring>(arcs, lengths, spans, threads, [&](py::ssize_t b, auto& chart, float) {
    Ranking ranking(chart);
    const Item goal = chart.recurrence->goal();
    for (int rank = 0; rank < k && (score[b * k + rank] = ranking.score(goal, rank)) > kForbidden; ++rank)
      ranking.walk(goal, rank, [&](Item item, int, int) {
        if (item.kind == chart.recurrence->Arc) head[(b * k + rank) * n + item.row] = item.column;
      });
  });
  return py::make_tuple(heads, scores);
}

// [3, batch, row, column]: the items Arc, Left transposed, and Right that the k best trees use, and
// for each row the `most` best of those in the trees within `margin` of the best.
Array<bool> eisner_near(Array<float> arcs, Array<int64_t> lengths, Spans spans, int k, float margin, size_t most, int threads) {
  check_arcs(arcs, lengths, spans);
  const py::ssize_t batch = arcs.shape(0), n = arcs.shape(1);
  auto near = filled<bool>({3, batch, n, n}, false);
  bool* kept = near.mutable_data();
  eisner_charts<MaxSemiring>(arcs, lengths, spans, threads, [&](py::ssize_t b, auto& chart, float value) {
    if (!(value > kForbidden)) return;
    const auto& kinds = *chart.recurrence;
    const auto place = [&](Item item) -> py::ssize_t {
      if (item.kind == kinds.Left) return ((batch + b) * n + item.column) * n + item.row;
      if (item.kind != kinds.Arc && item.kind != kinds.Right) return -1;
      return ((2 * batch * (item.kind == kinds.Right) + b) * n + item.row) * n + item.column;
    };
    std::vector<std::tuple<py::ssize_t, float, py::ssize_t>> found;
    chart.shortfalls(margin, [&](Item item, float shortfall) {
      if (const py::ssize_t at = place(item); at >= 0) found.emplace_back(at / n, shortfall, at);
    });
    std::sort(found.begin(), found.end());
    for (size_t i = 0; i < found.size(); ++i)
      kept[std::get<2>(found[i])] = i < most || std::get<0>(found[i - most]) != std::get<0>(found[i]);
    Ranking ranking(chart);
    for (int rank = 0; rank < k && ranking.score(kinds.goal(), rank) > kForbidden; ++rank)
      ranking.walk(kinds.goal(), rank, [&](Item item, int, int) {
        if (place(item) >= 0) kept[place(item)] = true;
      });
  });
  return near;
}

py::tuple eisner_marginals(Array<float> arcs, Array<int64_t> lengths, Spans spans, int threads) {
  check_arcs(arcs, lengths, spans);
  const py::ssize_t n = arcs.shape(1);
  auto totals = filled<float>({arcs.shape(0)}, kForbidden);
  auto marginals = filled<float>({arcs.shape(0), n, n}, 0);
  float *total = totals.mutable_data(), *marginal = marginals.mutable_data();
  eisner_charts<LogSemiring>(arcs, lengths, spans, threads, [&](py::ssize_t b, auto& chart, double value) {
    total[b] = value;
    if (value > kForbidden)
      chart.outside([&](Item item, double probability) {
        if (item.kind == chart.recurrence->Arc) marginal[(b * n + item.row) * n + item.column] = probability;
      });
  });
  return py::make_tuple(totals, marginals);
}

py::tuple spanning_best(Array<float> arcs, Array<int64_t> lengths, int k, int threads) {
  check_arcs(arcs, lengths, std::nullopt);
  const py::ssize_t n = arcs.shape(1);
  auto heads = filled<int64_t>({arcs.shape(0), k, n}, -1);
  auto scores = filled<float>({arcs.shape(0), k}, kForbidden);
  int64_t* head = heads.mutable_data();
  float* score = scores.mutable_data();
  share_out(lengths, threads, [&](auto next) {
    for (py::ssize_t b; (b = next()) >= 0;) {
      const int words = lengths.data()[b];
      std::vector<double> weights(size_t(words) * words);
      for (int d = 0; d < words; ++d) std::copy_n(arcs.data() + (b * n + d) * n, words, &weights[d * words]);
      py::ssize_t slot = b * k;
      for (const SpanningTree& tree : best_spanning_trees(weights, words, k)) {
        std::copy(tree.heads.begin(), tree.heads.end(), head + slot * n);
        score[slot++] = tree.score;
      }
    }
  });
  return py::make_tuple(heads, scores);
}

py::tuple segmentation_sums(Array<float> scores, Array<int64_t> lengths, bool maximise) {
  check_lengths(scores, lengths);
  const py::ssize_t batch = scores.shape(0), units = scores.shape(1), widths = scores.shape(2);
  auto totals = filled<double>({batch}, 0);
  auto through = filled<double>({batch, units, widths}, kForbidden);
  auto path = filled<bool>({batch, units, widths}, false);
  for (py::ssize_t b = 0, offset = 0; b < batch; ++b, offset += units * widths)
    totals.mutable_data()[b] = sum_segmentations(scores.data() + offset, lengths.data()[b], widths, maximise,
                                                 through.mutable_data() + offset, path.mutable_data() + offset);
  return py::make_tuple(totals, through, path);
}

// Scores are [batch, first, last, rank]. read(b, chart, goal value) sees each filled chart.
template <class Semiring, class Read>
void cyk_charts(const Array<float>& phrase, const Array<float>& optional, const Array<int64_t>& lengths,
                int threads, Read read) {
  const size_t n = phrase.shape(1), ranks = phrase.shape(3);
  share_out(lengths, threads, [&](auto next) {
    Chart<Semiring, Cyk> chart;
    for (py::ssize_t b; (b = next()) >= 0;) {
      const size_t offset = b * n * n * ranks;
      const Cyk sentence{phrase.data() + offset, optional.data() + offset, n, int(ranks), int(lengths.data()[b])};
      read(b, chart, chart.inside(sentence));
    }
  });
}

void check_spans(const Array<float>& phrase, const Array<float>& optional, const Array<int64_t>& lengths) {
  check_lengths(phrase, lengths, 4);
  require(phrase.shape(1) == phrase.shape(2) && phrase.size() == optional.size(), "spans must be square");
}

// A row of the result: first word, last word, 1 + the rank of its score, and whether that is optional.
py::tuple cyk_best(Array<float> phrase, Array<float> optional, Array<int64_t> lengths, int k, int threads) {
  check_spans(phrase, optional, lengths);
  const py::ssize_t rows = 2 * phrase.shape(1) - 1;
  auto spans = filled<int64_t>({phrase.shape(0), k, rows, 4}, 0);
  auto scores = filled<float>({phrase.shape(0), k}, kForbidden);
  int64_t* span = spans.mutable_data();
  float* score = scores.mutable_data();
  cyk_charts<MaxSemiring>(phrase, optional, lengths, threads, [&](py::ssize_t b, auto& chart, float) {
    Ranking ranking(chart);
    const Item goal = chart.recurrence->goal();
    for (int rank = 0; rank < k && (score[b * k + rank] = ranking.score(goal, rank)) > kForbidden; ++rank) {
      int64_t* row = span + (b * k + rank) * rows * 4;
      ranking.walk(goal, rank, [&](Item item, int used, int) {
        if (item.kind != Cyk::Phrase && item.kind != Cyk::Optional) return;
        *row++ = item.row, *row++ = item.column, *row++ = used + 1, *row++ = item.kind == Cyk::Optional;
      });
    }
  });
  return py::make_tuple(spans, scores);
}

py::tuple cyk_marginals(Array<float> phrase, Array<float> optional, Array<int64_t> lengths, int threads) {
  check_spans(phrase, optional, lengths);
  const py::ssize_t n = phrase.shape(1);
  auto totals = filled<float>({phrase.shape(0)}, kForbidden);
  auto marginals = filled<float>({phrase.shape(0), 2, n, n}, 0);
  float *total = totals.mutable_data(), *marginal = marginals.mutable_data();
  cyk_charts<LogSemiring>(phrase, optional, lengths, threads, [&](py::ssize_t b, auto& chart, double value) {
    total[b] = value;
    if (value > kForbidden)
      chart.outside([&](Item item, double probability) {
        if (item.kind == Cyk::Phrase || item.kind == Cyk::Optional)
          marginal[((2 * b + (item.kind == Cyk::Optional)) * n + item.row) * n + item.column] = probability;
      });
  });
  return py::make_tuple(totals, marginals);
}

// `symbols` has `width` columns and `scores` one value for each row.
std::vector<Production> productions(const Array<int64_t>& symbols, const Array<double>& scores, int width, int count) {
  require(symbols.size() == scores.size() * width, "expected one score per rule");
  std::vector<Production> found;
  for (py::ssize_t i = 0; i < scores.size(); ++i) {
    const int64_t* row = symbols.data() + i * width;
    require(std::all_of(row, row + width, [&](int64_t s) { return 0 <= s && s < count; }), "unknown symbol");
    found.push_back({int(row[0]), int(row[1]), width == 3 ? int(row[2]) : -1, scores.data()[i]});
  }
  return found;
}

using Table = std::pair<Array<int64_t>, Array<double>>;

std::shared_ptr<Grammar> make_grammar(int plain, int symbols, Table binary, Table unary, Table best, Table summed) {
  const auto rules = productions(binary.first, binary.second, 3, symbols);
  for (const Production& rule : rules) require(rule.right < plain, "a right child must be a plain symbol");
  const auto chains = [&](const Table& table) { return productions(table.first, table.second, 2, plain); };
  return std::make_shared<Grammar>(plain, symbols, rules, chains(unary), chains(best), chains(summed));
}

std::unique_ptr<Forest> make_forest(std::shared_ptr<Grammar> grammar, Array<double> leaves, Array<bool> spans) {
  require(leaves.ndim() == 2 && leaves.shape(0) && leaves.shape(1) == grammar->plain, "leaves must be [words, symbols]");
  require(spans.size() == leaves.shape(0) * leaves.shape(0), "spans must be [words, words]");
  std::vector<double> scores(leaves.data(), leaves.data() + leaves.size());
  std::vector<bool> allowed(spans.data(), spans.data() + spans.size());
  py::gil_scoped_release released;
  return std::make_unique<Forest>(grammar, std::move(scores), std::move(allowed));
}

Array<double> forest_shortfalls(const Forest& forest) {
  auto shortfalls = filled<double>({forest.words, forest.words, forest.grammar->plain}, -kForbidden);
  forest.shortfalls(shortfalls.mutable_data());
  return shortfalls;
}

}  // namespace

void bind_entries(py::module_& module);
void bind_forests(py::module_& module);
void bind_labelling(py::module_& module);
void bind_lattices(py::module_& module);
void bind_layers(py::module_& module);
void bind_repeats(py::module_& module);
void bind_scorers(py::module_& module);
void bind_spans(py::module_& module);

PYBIND11_MODULE(_vnparse_kernels, module) {
  module.doc() = "CPU kernels behind vnparse.decoders and vnparse.models. Not a public interface.";
  module.def("eisner_best", &eisner_best);
  module.def("eisner_near", &eisner_near);
  module.def("eisner_marginals", &eisner_marginals);
  module.def("spanning_best", &spanning_best);
  module.def("segmentation_sums", &segmentation_sums);
  module.def("cyk_best", &cyk_best);
  module.def("cyk_marginals", &cyk_marginals);
  py::class_<Grammar, std::shared_ptr<Grammar>>(module, "Grammar").def(py::init(&make_grammar));
  py::class_<Forest>(module, "Forest")
      .def(py::init(&make_forest))
      .def("derivation", &Forest::derivation)
      .def("log_total", &Forest::log_total, py::call_guard<py::gil_scoped_release>())
      .def("shortfalls", &forest_shortfalls);
  bind_entries(module);
  bind_forests(module);
  bind_labelling(module);
  bind_lattices(module);
  bind_layers(module);
  bind_repeats(module);
  bind_scorers(module);
  bind_spans(module);
}
