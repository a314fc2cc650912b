// Inside and outside over any recurrence of the form item = sum over i of left_i * right_i.
// A recurrence supplies `kinds`, `size`, `goal()`, `rule(item)`, `axiom(item, rank)`, and
// `each(visit, reversed)`, which visits items bottom-up.
#pragma once

#include <algorithm>
#include <type_traits>
#include <vector>

#include "ranking.hpp"
#include "semirings.hpp"

// A kind known at compile time lets the compiler drop the switch in `rule` from the inner loops.
template <int kind>
constexpr std::integral_constant<int, kind> known{};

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
      // Inside[item] = sum over ways of Inside[left] * Inside[right]             [kind, row, column]
      const Value value = rule.ways ? Semiring::dot(&by_row_[index(rule.left)],
                                                    &by_column_[transposed(rule.right)], rule.ways)
                                    : sentence.axiom(item, 0);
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
      // Flow[left] and Flow[right] += Flow[item] * Inside[left] * Inside[right] / Inside[item]   [kind, row, column]
      const size_t left = index(rule.left), right = transposed(rule.right);
      if (rule.ways == 1) as_left[left] += flow, as_right[right] += flow;
      else share_flow(&by_row_[left], &by_column_[right], rule.ways, at(item), flow, &as_left[left], &as_right[right]);
    }, true);
  }

  // In a max chart, calls report(item, how far its best derivation falls below the best), up to `margin`.
  template <class Report>
  void shortfalls(Value margin, Report report) {
    std::vector<Value>& least = flow_by_row_;
    least.assign(Recurrence::kinds * size_ * size_, -kForbidden);
    least[index(recurrence->goal())] = 0;
    recurrence->each([&](auto kind, int row, int column) {
      const Item item{kind, row, column};
      const Value own = least[index(item)];
      if (own > margin) return;
      const Rule rule = recurrence->rule(item);
      report(item, own);
      // Least[part] = min over the ways that use it of Least[item] + Best[item] - Best[way]      [kind, row, column]
      for (int way = 0; way < rule.ways; ++way)
        if (const Value shortfall = own + (at(item) - value_of(rule, way)); shortfall <= margin)
          for (const Item part : {rule.left_at(way), rule.right_at(way)})
            least[index(part)] = std::min(least[index(part)], shortfall);
    }, true);
  }

  Rule rule(Item item) const { return recurrence->rule(item); }
  Value axiom(Item item, int rank) const { return recurrence->axiom(item, rank); }
  Value weight(const Rule&, int) const { return 0; }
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
