// Python bindings for the decoders that build a Hypergraph.
#include <set>

#include "adjoining.hpp"
#include "arrays.hpp"
#include "frames.hpp"

namespace {

using Programs = std::vector<TreeProgram>;
using Moves = std::vector<std::pair<int, bool>>;

struct Automata {
  Programs trees;
};

Automata make_automata(const std::vector<std::tuple<int, bool, Moves, Moves>>& trees) {
  Automata automata;
  for (const auto& [symbol, starts, left, right] : trees) {
    TreeProgram& program = automata.trees.emplace_back(TreeProgram{symbol, starts, {}});
    for (const int side : {0, 1})
      for (const auto& [wanted, repeats] : side ? right : left) program.sides[side].push_back({wanted, repeats});
  }
  return automata;
}

std::unique_ptr<Hypergraph> adjoin(const Automata& automata, const std::vector<std::tuple<int, int, double>>& choices,
                                   Array<double> arcs) {
  require(arcs.ndim() == 2 && arcs.shape(0) == arcs.shape(1), "arcs must be [words, words]");
  std::vector<Candidate> candidates;
  for (const auto& [word, tree, score] : choices) {
    require((candidates.empty() ? 0 : candidates.back().word) <= word && word < arcs.shape(0), "words are out of order");
    require(0 <= tree && tree < int(automata.trees.size()), "unknown tree");
    candidates.push_back({word, tree, score});
  }
  auto forest = std::make_unique<Hypergraph>();
  py::gil_scoped_release released;
  Adjoining(automata.trees, candidates, arcs.data(), arcs.shape(0), *forest);
  return forest;
}

// A penalty that no gain in score outweighs
constexpr double kProhibitive = 200;
// Derivations looked through for each one kept, since many differ only in their labels
constexpr int kPatience = 200;

int badness_of(const std::vector<Hypergraph::Event>& events) {
  int total = 0;
  for (const auto& event : events) total += event[3];
  return total;
}

// Of an arc's labels, only the best for each symbol and badness can be in a best tree.
void add_labels(std::vector<LabelledArc>& arcs, int dependent, double score, const float* labels, const bool* licensed,
                const int64_t* symbol_of, int count, double margin) {
  const size_t first = arcs.size();
  const float best = *std::max_element(labels, labels + count);
  for (int label = 0; label < count; ++label) {
    if (!(labels[label] > best - margin)) continue;
    const LabelledArc arc{dependent, label, licensed ? int(symbol_of[label]) : 0, licensed && !licensed[label],
                          score + (labels[label] - best)};
    const auto rival = std::find_if(arcs.begin() + first, arcs.end(), [&](const LabelledArc& other) {
      return other.symbol == arc.symbol && other.badness == arc.badness;
    });
    if (rival == arcs.end()) arcs.push_back(arc);
    else if (arc.score > rival->score) *rival = arc;
  }
}

using FrameArrays = std::tuple<Array<int64_t>, Array<int64_t>, Array<bool>, Array<bool>, Array<int64_t>>;

// Shapes and ranges are checked in frames.py.
py::tuple framed_best(Array<int64_t> cells, Array<float> arc_scores, Array<float> label_scores, Array<int64_t> lengths,
                      Spans spans, Array<bool> outermost, Array<int64_t> tags, Array<float> frame_scores, FrameArrays grammar, double penalty,
                      int bound, double margin, int most, int k, int threads) {
  const auto& [next, frame_of, attested, licensed_labels, symbols] = grammar;
  const FrameTables tables{next.data(), frame_of.data(), int(next.shape(0)), int(next.shape(1)), int(attested.shape(1)), attested.data()};
  const bool* licensed = licensed_labels.data();  // [head's tag, side, dependent's tag, label]
  const int64_t* symbol_of = symbols.data();
  const py::ssize_t batch = tags.shape(0), n = tags.shape(1), labels = symbols.size(), tag_count = attested.shape(0);
  auto found = filled<int64_t>({2, batch, k, n}, -1), badnesses = filled<int64_t>({batch}, 0);
  auto scores = filled<float>({batch, k}, kForbidden), totals = filled<float>({batch}, kForbidden);
  int64_t *head = found.mutable_data(), *label = head + batch * k * n, *badness = badnesses.mutable_data();
  float *score = scores.mutable_data(), *total = totals.mutable_data();
  std::vector<py::ssize_t> first(batch + 1);
  for (py::ssize_t i = 0; i < cells.shape(0); ++i) ++first[cells.data()[3 * i] + 1];
  for (py::ssize_t b = 0; b < batch; ++b) first[b + 1] += first[b];

  share_out(lengths, threads, [&](auto next_sentence) {
    for (py::ssize_t b; (b = next_sentence()) >= 0;) {
      FramedSentence sentence{int(lengths.data()[b]), int(std::get<2>(*spans).data()[b]), std::get<0>(*spans).data() + b * n,
                              std::get<1>(*spans).data() + b * n, tags.data() + b * n,
                              frame_scores.data() + b * n * tables.frames,
                              {outermost.data() + b * n * n, outermost.data() + (batch + b) * n * n}, size_t(n), {}};
      sentence.by_head.resize(sentence.words + 1);
      for (py::ssize_t i = first[b]; i < first[b + 1]; ++i) {
        const int d = cells.data()[3 * i + 1], h = cells.data()[3 * i + 2];
        const bool* row = licensed + ((sentence.tags[h] * 2 + (d > h)) * tag_count + sentence.tags[d]) * labels;
        add_labels(sentence.by_head[d == h ? sentence.words : h], d, arc_scores.data()[i], label_scores.data() + i * labels,
                   d == h ? nullptr : row, symbol_of, labels, margin);
      }
      // A bound that leaves no tree is raised straight to the least badness that any tree has.
      auto forest = std::make_unique<Hypergraph>();
      Frames(tables, sentence, bound < 0 ? penalty : kProhibitive, -1, most + k - 1, *forest);
      const int least = bound < 0 ? 0 : badness_of(forest->derivation(0).second);
      if (least < bound) Frames(tables, sentence, penalty, bound, 0, *(forest = std::make_unique<Hypergraph>()));
      const double refund = least < bound ? 0 : least * (kProhibitive - penalty);
      if (k > 1) total[b] = forest->log_total(true) + refund;
      std::set<std::vector<int64_t>> seen;
      for (int rank = 0; int(seen.size()) < k && rank < kPatience * k; ++rank) {
        const auto [value, events] = forest->derivation(rank);
        if (!(value > kForbidden) || (bound >= 0 && badness_of(events) > std::max(bound, least))) break;
        std::vector<int64_t> heads(n, -1), names(n, -1);
        for (const auto& event : events)
          if (event[0] >= 0) heads[event[0]] = event[1], names[event[0]] = event[2];
        const py::ssize_t slot = b * k + seen.size();
        if (!seen.insert(heads).second) continue;
        std::copy(heads.begin(), heads.end(), head + slot * n), std::copy(names.begin(), names.end(), label + slot * n);
        score[slot] = value + refund;
        if (!rank) badness[b] = badness_of(events);
      }
    }
  });
  return py::make_tuple(found, scores, totals, badnesses);
}

}  // namespace

void bind_forests(py::module_& module) {
  module.def("framed_best", &framed_best);
  py::class_<Automata>(module, "Automata").def(py::init(&make_automata)).def("adjoin", &adjoin);
  py::class_<Hypergraph>(module, "Hypergraph")
      .def("derivation", &Hypergraph::derivation)
      .def("log_total", &Hypergraph::log_total)
      .def("count", &Hypergraph::count);
}
