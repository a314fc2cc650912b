// The recurrence of frames.py for one sentence, top-down with memory. That file explains the items.
#pragma once

#include <cstdint>

#include "hypergraph.hpp"

struct FrameTables {
  const int64_t *next, *frame_of;  // [state, symbol] and [left state, right state]
  int states, symbols, frames;
  const bool* attested;  // [tag, frame]
};

struct LabelledArc {
  int dependent, label, symbol, badness;
  double score;
};

struct FramedSentence {
  int words, units;
  const int64_t *starts, *ends, *tags;
  const float* frame_scores;                      // [word, frame]
  std::array<const bool*, 2> outermost;           // [word, the word that may end its half], left and right
  size_t stride;
  std::vector<std::vector<LabelledArc>> by_head;  // a root's arcs come last, at index `words`
};

class Frames {
 public:
  // With a negative `bound` there is none, items need not count their violations, and a half
  // keeps only its `most` best states.
  Frames(const FrameTables& tables, const FramedSentence& sentence, double penalty, int bound, size_t most, Hypergraph& forest)
      : tables_(tables), sentence_(sentence), penalty_(penalty), bound_(bound), most_(most), forest_(forest),
        halves_(2 * size_t(sentence.words) * (sentence.units + 1), Run{0, 0}),
        violation_(forest.event({-1, -1, -1, 1})) {
    for (int h = 0; h < sentence.words; ++h)
      for (const int side : {0, 1})
        for (int other = 0; other < sentence.words; ++other)
          if (sentence.outermost[side][h * sentence.stride + other])
            halves_[place(h, side, (side ? sentence.ends : sentence.starts)[other])] = kUnknown;
    std::vector<Hypergraph::Edge> ways;
    // Goal = sum over roots h and their labels of Whole[h, 0, units] * Arc[h, h, label]
    for (const LabelledArc& arc : sentence.by_head.back())
      for (Run trees = whole(arc.dependent, 0, sentence.units); trees.first < trees.last; ++trees.first)
        ways.push_back({cells_[trees.first].node, 0, arc.score, forest.event({arc.dependent, arc.dependent, arc.label, 0})});
    forest.goal = forest.node(ways);
  }

 private:
  struct Cell {
    int state, badness, node;
  };
  struct Run {  // of cells_
    int first, last;
    bool empty() const { return first == last; }
  };
  struct Way {
    int state, badness;
    Hypergraph::Edge edge;
  };
  static constexpr Run kUnknown{-1, -1};

  size_t place(int h, int side, int edge) const { return (2 * size_t(h) + side) * (sentence_.units + 1) + edge; }

  // Ways wait on a stack, above those of the items that asked for this one.
  void offer(int state, int badness, Hypergraph::Edge edge) {
    if (bound_ < 0 || badness <= bound_) waiting_.push_back({state, bound_ < 0 ? 0 : badness, edge});
  }

  Run packed(size_t base) {
    const auto key = [](const Way& way) { return std::pair(way.state, way.badness); };
    std::sort(waiting_.begin() + base, waiting_.end(), [&](const Way& a, const Way& b) { return key(a) < key(b); });
    const int first = cells_.size();
    for (size_t i = base; i < waiting_.size();) {
      const Way& same = waiting_[i];
      for (edges_.clear(); i < waiting_.size() && key(waiting_[i]) == key(same); ++i) edges_.push_back(waiting_[i].edge);
      cells_.push_back({same.state, same.badness, forest_.node(edges_)});
    }
    waiting_.resize(base);
    if (bound_ < 0 && cells_.size() > first + most_) {
      std::nth_element(cells_.begin() + first, cells_.begin() + first + most_, cells_.end(),
                       [&](const Cell& a, const Cell& b) { return forest_.at({0, a.node, 0}) > forest_.at({0, b.node, 0}); });
      cells_.resize(first + most_);
    }
    return {first, int(cells_.size())};
  }

  Run half(int h, int side, int edge) {
    const Run known = halves_[place(h, side, edge)];
    return known.first >= 0 ? known : new_half(h, side, edge);
  }

  // Half[h, j, next(state, label)] = sum over dependents d, labels and places m
  //     of Half[h, m, state] * Whole[d, from m to j] * Arc[d, h, label]
  // The chart is [word, side, place], and each entry is a run of cells, one for each state and badness.
  Run new_half(int h, int side, int edge) {
    const int64_t *near = side ? sentence_.starts : sentence_.ends, *far = side ? sentence_.ends : sentence_.starts;
    const int outwards = side ? 1 : -1;
    const size_t base = waiting_.size();
    if (edge == far[h]) offer(0, 0, {0});
    for (const LabelledArc& arc : sentence_.by_head[h]) {
      const int d = arc.dependent;
      if ((near[d] - far[h]) * outwards < 0 || (edge - far[d]) * outwards < 0 || half(d, side, edge).empty()) continue;
      int event = -1;
      for (int middle = far[h]; middle != near[d] + outwards; middle += outwards) {
        const Run before = half(h, side, middle);
        if (before.empty() || half(d, !side, middle).empty()) continue;
        const Run trees = side ? whole(d, middle, edge) : whole(d, edge, middle);
        if (event < 0) event = forest_.event({d, h, arc.label, arc.badness});
        for (int i = before.first; i < before.last; ++i)
          for (int j = trees.first; j < trees.last; ++j)
            offer(tables_.next[cells_[i].state * tables_.symbols + arc.symbol],
                  cells_[i].badness + cells_[j].badness + arc.badness,
                  {cells_[i].node, cells_[j].node, arc.score - penalty_ * arc.badness, event});
      }
    }
    return halves_[place(h, side, edge)] = packed(base);
  }

  // Whole[h, i, j] = sum over states l and r of Half[h, i, l] * Half[h, j, r] * Frame[h, frame_of(l, r)]
  // The chart is a sparse [word, start, end], with a cell for each badness.
  Run whole(int h, int start, int end) {
    const uint64_t key = (uint64_t(h) * (sentence_.units + 1) + start) * (sentence_.units + 1) + end;
    if (const auto known = wholes_.find(key); known != wholes_.end()) return known->second;
    const Run left = half(h, 0, start), right = half(h, 1, end);
    const size_t base = waiting_.size();
    for (int i = left.first; i < left.last; ++i)
      for (int j = right.first; j < right.last; ++j) {
        const int frame = tables_.frame_of[cells_[i].state * tables_.states + cells_[j].state];
        const bool bad = !tables_.attested[sentence_.tags[h] * tables_.frames + frame];
        const double score = sentence_.frame_scores[size_t(h) * tables_.frames + frame] - penalty_ * bad;
        offer(0, cells_[i].badness + cells_[j].badness + bad, {cells_[i].node, cells_[j].node, score, bad ? violation_ : -1});
      }
    return wholes_[key] = packed(base);
  }

  const FrameTables& tables_;
  const FramedSentence& sentence_;
  double penalty_;
  int bound_;
  size_t most_;
  Hypergraph& forest_;
  std::vector<Run> halves_;
  int violation_;
  std::unordered_map<uint64_t, Run> wholes_;
  std::vector<Cell> cells_;
  std::vector<Way> waiting_;
  std::vector<Hypergraph::Edge> edges_;
};
