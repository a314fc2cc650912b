// Inside, outside and lazy k-best (Huang and Chiang 2005, Algorithm 3) over any recurrence of the
// form item = sum over i of left_i * right_i. A recurrence supplies `kinds`, `size`, `goal()`,
// `rule(item)`, `axiom(item)`, and `each(visit, reversed)`, which visits items bottom-up.
#pragma once

#include <algorithm>
#include <unordered_map>
#include <vector>

#include "semirings.hpp"

struct Item {
  int kind, row, column;
};

// The i-th way to build an item takes the cell i columns right of `left` and the cell i rows
// below `right`. An item with no ways is an axiom.
struct Rule {
  Item left, right;
  int ways;
  Item left_at(int way) const { return {left.kind, left.row, left.column + way}; }
  Item right_at(int way) const { return {right.kind, right.row + way, right.column}; }
};

template <class Semiring, class Recurrence>
class Chart {
 public:
  using Value = typename Semiring::Value;
  const Recurrence* recurrence = nullptr;

  // Returns the goal's value. The buffers are reused from one sentence to the next.
  Value inside(const Recurrence& sentence) {
    recurrence = &sentence;
    size_ = sentence.size;
    const size_t cells = Recurrence::kinds * size_ * size_;
    if (by_row_.size() < cells) by_row_.resize(cells), by_column_.resize(cells);
    sentence.each([&](auto kind, int row, int column) {
      const Item item{kind, row, column};
      const Rule rule = sentence.rule(item);
      const Value value = rule.ways ? Semiring::dot(&by_row_[index(rule.left)],
                                                    &by_column_[transposed(rule.right)], rule.ways)
                                    : sentence.axiom(item);
      by_row_[index(item)] = by_column_[transposed(item)] = value;
    }, false);
    return at(sentence.goal());
  }

  // Calls report(axiom, probability) for the axioms that a derivation of the goal can use.
  template <class Report>
  void outside(Report report) {
    // An item's flow is what it got as a left operand plus what it got as a right one.
    std::vector<double>&as_left = flow_by_row_, &as_right = flow_by_column_;
    as_left.assign(Recurrence::kinds * size_ * size_, 0);
    as_right.assign(as_left.size(), 0);
    as_left[index(recurrence->goal())] = 1;
    recurrence->each([&](auto kind, int row, int column) {
      const Item item{kind, row, column};
      const double flow = as_left[index(item)] + as_right[transposed(item)];
      if (flow < 1e-12) return;
      const Rule rule = recurrence->rule(item);
      if (!rule.ways) return report(item, flow);
      const size_t left = index(rule.left), right = transposed(rule.right);
      if (rule.ways == 1) as_left[left] += flow, as_right[right] += flow;
      else share_flow(&by_row_[left], &by_column_[right], rule.ways, at(item), flow, &as_left[left], &as_right[right]);
    }, true);
  }

  Value at(Item item) const { return by_row_[index(item)]; }
  Value value_of(const Rule& rule, int way) const {
    return by_row_[index(rule.left) + way] + by_column_[transposed(rule.right) + way];
  }
  size_t index(Item item) const { return (item.kind * size_ + item.row) * size_ + item.column; }

 private:
  size_t transposed(Item item) const { return index({item.kind, item.column, item.row}); }

  size_t size_ = 0;
  // Two layouts, so that both operands of a rule are contiguous.
  std::vector<Value> by_row_, by_column_, flow_by_row_, flow_by_column_;
};

// Derivations of a filled max chart in order of score, computed on demand.
template <class Recurrence>
class Ranking {
 public:
  explicit Ranking(const Chart<MaxSemiring, Recurrence>& chart) : chart_(chart) {}

  // kForbidden when the item has no derivation of that rank.
  float score(Item item, int rank) {
    return rank ? derivation(item, rank).score : chart_.at(item);
  }

  template <class Report>
  void axioms(Item item, int rank, Report&& report) {
    const Rule rule = chart_.recurrence->rule(item);
    if (!rule.ways) return report(item);
    const Derivation chosen = rank ? derivation(item, rank) : best(rule);
    axioms(rule.left_at(chosen.way), chosen.left_rank, report);
    axioms(rule.right_at(chosen.way), chosen.right_rank, report);
  }

 private:
  struct Derivation {
    float score;
    int way, left_rank, right_rank;
    bool operator<(const Derivation& other) const { return score < other.score; }
  };
  struct Agenda {
    std::vector<Derivation> found, heap;
    size_t expanded = 0;
  };
  static constexpr Derivation kNone{kForbidden, 0, 0, 0};

  Derivation best(const Rule& rule) const {
    Derivation top = kNone;
    for (int way = 0; way < rule.ways; ++way) {
      const float value = chart_.value_of(rule, way);
      if (value > top.score) top = {value, way, 0, 0};
    }
    return top;
  }

  Derivation derivation(Item item, size_t rank) {
    const Rule rule = chart_.recurrence->rule(item);
    if (!rule.ways) return kNone;
    Agenda& agenda = agendas_[chart_.index(item)];
    const auto offer = [&](int way, int left_rank, int right_rank) {
      const float value =
          score(rule.left_at(way), left_rank) + score(rule.right_at(way), right_rank);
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

  const Chart<MaxSemiring, Recurrence>& chart_;
  std::unordered_map<size_t, Agenda> agendas_;
};
