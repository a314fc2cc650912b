// The derivations of a filled max chart in order of score, computed on demand (Huang and Chiang
// 2005, Algorithm 3). Cycles are fine if they lower the score: a request only ever descends into
// the parts of a derivation that is already found.
#pragma once

#include <algorithm>
#include <unordered_map>
#include <vector>

#include "semirings.hpp"

struct Item {
  int kind, row, column;
};

// A Chart supplies at(item), index(item), axiom(item, rank), rule(item), and for a rule's ways
// value_of(rule, way) and weight(rule, way).
template <class Chart>
class Ranking {
 public:
  using Value = typename Chart::Value;
  explicit Ranking(const Chart& chart) : chart_(chart) {}

  // kForbidden when the item has no derivation of that rank.
  Value score(Item item, int rank) { return rank ? derivation(item, rank).score : chart_.at(item); }

  // Calls report(item, rank, way) for each item of a derivation, parents first, left to right.
  template <class Report>
  void walk(Item item, int rank, Report&& report) {
    const auto rule = chart_.rule(item);
    if (!rule.ways) return report(item, rank, -1);
    const Derivation chosen = rank ? derivation(item, rank) : best(rule);
    report(item, rank, chosen.way);
    walk(rule.left_at(chosen.way), chosen.left_rank, report);
    walk(rule.right_at(chosen.way), chosen.right_rank, report);
  }

 private:
  struct Derivation {
    Value score;
    int way, left_rank, right_rank;
    bool operator<(const Derivation& other) const { return score < other.score; }
  };
  struct Agenda {
    std::vector<Derivation> found, heap;
    size_t expanded = 0;
  };
  static constexpr Derivation kNone{kForbidden, 0, 0, 0};

  template <class Rule>
  Derivation best(const Rule& rule) const {
    Derivation top = kNone;
    for (int way = 0; way < rule.ways; ++way) {
      const Value value = chart_.value_of(rule, way);
      if (value > top.score) top = {value, way, 0, 0};
    }
    return top;
  }

  Derivation derivation(Item item, size_t rank) {
    const auto rule = chart_.rule(item);
    if (!rule.ways) return {chart_.axiom(item, rank), 0, 0, 0};
    Agenda& agenda = agendas_[chart_.index(item)];
    const auto offer = [&](int way, int left_rank, int right_rank) {
      const Value value = score(rule.left_at(way), left_rank) + score(rule.right_at(way), right_rank) +
                          chart_.weight(rule, way);
      if (!(value > kForbidden)) return;
      agenda.heap.push_back({value, way, left_rank, right_rank});
      std::push_heap(agenda.heap.begin(), agenda.heap.end());
    };
    if (agenda.found.empty()) {
      agenda.found.push_back(best(rule));
      for (int way = 0; way < rule.ways; ++way)
        if (way != agenda.found[0].way) offer(way, 0, 0);
    }
    while (agenda.found.size() <= rank) {
      if (agenda.expanded < agenda.found.size()) {
        // Each pair of ranks has exactly one predecessor, so none is offered twice.
        const Derivation last = agenda.found[agenda.expanded++];
        offer(last.way, last.left_rank, last.right_rank + 1);
        if (!last.right_rank) offer(last.way, last.left_rank + 1, 0);
      }
      if (agenda.heap.empty()) return kNone;
      std::pop_heap(agenda.heap.begin(), agenda.heap.end());
      agenda.found.push_back(agenda.heap.back());
      agenda.heap.pop_back();
    }
    return agenda.found[rank];
  }

  const Chart& chart_;
  std::unordered_map<size_t, Agenda> agendas_;
};
