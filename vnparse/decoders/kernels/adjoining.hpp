// The recurrence of adjoining.py for one sentence, top-down with memory. That file explains the items.
#pragma once

#include "hypergraph.hpp"

struct Move {
  int symbol;
  bool repeats;
};

struct TreeProgram {
  int symbol;
  bool starts;
  std::array<std::vector<Move>, 2> sides;  // left, then right; each from the anchor outwards
};

struct Candidate {
  int word, tree;
  double score;
};

class Adjoining {
 public:
  // `arcs` is [dependent, head], with roots on the diagonal. Candidates come in order of word.
  Adjoining(const std::vector<TreeProgram>& trees, const std::vector<Candidate>& candidates, const double* arcs,
            int words, Hypergraph& forest)
      : trees_(trees), candidates_(candidates), arcs_(arcs), words_(words), forest_(forest) {
    size_t states = 0;
    for (size_t c = 0; c < candidates.size(); ++c) {
      const TreeProgram& tree = trees[candidates[c].tree];
      by_symbol_[tree.symbol].push_back(c);
      for (const auto& moves : tree.sides) first_state_.push_back(states), states += moves.size() + 1;
    }
    if (states * words > Hypergraph::kMostEdges) throw std::overflow_error("the chart is too large");
    half_.assign(states * words, kUnknown), ready_ = half_;
    links_.resize(states);
    std::vector<Hypergraph::Edge> ways;
    // Goal = sum over starting trees c of Done[c, left, 0] * Done[c, right, words - 1] * Arc[c, c]
    for (int c = 0; c < int(candidates.size()); ++c) {
      const double score = arc(c, c);
      if (!trees[candidates[c].tree].starts || !(score > kForbidden)) continue;
      const int left = done(c, 0, 0), right = left < 0 ? left : done(c, 1, words - 1);
      if (right >= 0) ways.push_back({left, right, score, forest.event({c, -1, 0, 0})});
    }
    forest.goal = forest.node(ways);
  }

 private:
  static constexpr int kUnknown = -2;

  const std::vector<Move>& moves(int c, int side) const { return trees_[candidates_[c].tree].sides[side]; }
  int word(int c) const { return candidates_[c].word; }
  double arc(int d, int h) const { return arcs_[size_t(word(d)) * words_ + word(h)] + candidates_[d].score; }
  size_t state(int c, int side, int move) const { return first_state_[2 * c + side] + move; }
  int done(int c, int side, int edge) { return ready(c, side, moves(c, side).size(), edge); }

  // Every move before `move` is made, or may be skipped.
  // Ready[c, move, j] = Half[c, move - 1, j], plus Ready[c, move - 1, j] if that move repeats   [state, word]
  // A state is a candidate, a side and a move. Done is Ready past the last move.
  int ready(int c, int side, int move, int edge) {
    if (!move) return edge == word(c) ? 0 : Hypergraph::kNone;
    int& known = ready_[state(c, side, move) * words_ + edge];
    if (known != kUnknown) return known;
    return known = moves(c, side)[move - 1].repeats ? either(half(c, side, move - 1, edge), ready(c, side, move - 1, edge))
                                                    : half(c, side, move - 1, edge);
  }

  int either(int first, int second) {
    return first < 0 || second < 0 ? std::max(first, second) : forest_.node({{first}, {second}});
  }

  // `move` is the last one made.
  // Half[c, move, j] = sum over d of Link[c, move, d] * Done[d, outer side, j]                  [state, word]
  int half(int c, int side, int move, int edge) {
    int& known = half_[state(c, side, move) * words_ + edge];
    if (known != kUnknown) return known;
    const std::vector<int>& fitting = by_symbol_[moves(c, side)[move].symbol];
    std::vector<int>& links = links_[state(c, side, move)];
    links.resize(fitting.size(), kUnknown);
    const int low = side ? word(c) + 1 : edge, high = side ? edge : word(c) - 1;
    std::vector<Hypergraph::Edge> ways;
    for (size_t i = 0; i < fitting.size() && word(fitting[i]) <= high; ++i) {
      const int d = fitting[i];
      if (word(d) < low || !(arc(d, c) > kForbidden)) continue;
      if (links[i] == kUnknown) links[i] = link(c, side, move, d);
      if (const int outer = links[i] < 0 ? links[i] : done(d, side, edge); outer >= 0) ways.push_back({links[i], outer});
    }
    return known = forest_.node(ways);
  }

  // Link[c, move, d] = sum over j from c towards d of Ready[c, move, j] * Done[d, inner side, the word after j]
  //     * Arc[d, c]. A move that repeats may follow itself, so it takes Ready[c, move + 1, j].   [state, candidate]
  int link(int c, int side, int move, int d) {
    const int outwards = side ? 1 : -1;
    std::vector<Hypergraph::Edge> ways;
    for (int edge = word(c); edge != word(d); edge += outwards) {
      const int before = ready(c, side, move + moves(c, side)[move].repeats, edge);
      if (const int inner = before < 0 ? before : done(d, !side, edge + outwards); inner >= 0)
        ways.push_back({before, inner, arc(d, c)});
    }
    const int event = ways.empty() ? -1 : forest_.event({d, c, side, move});
    for (auto& way : ways) way.event = event;
    return forest_.node(ways);
  }

  const std::vector<TreeProgram>& trees_;
  const std::vector<Candidate>& candidates_;
  const double* arcs_;
  int words_;
  Hypergraph& forest_;
  std::unordered_map<int, std::vector<int>> by_symbol_;
  std::vector<size_t> first_state_;
  std::vector<int> half_, ready_;
  std::vector<std::vector<int>> links_;
};
