// The recurrence of _cyk.py for one sentence. That file explains the items.
#pragma once

#include "chart.hpp"

struct Cyk {
  enum Kind { Children, Run, Child, Phrase, Optional, kinds };

  const float *phrase, *optional;  // [first, last, rank]
  size_t stride;
  int ranks, words;
  size_t size = words;

  // A Child over the whole sentence is never part of anything, so it can be the goal.
  Item goal() const { return {Child, 0, words - 1}; }

  // Each kind is a [first, last] matrix.
  Rule rule(Item item) const {
    const int i = item.row, j = item.column;
    switch (item.kind) {
      // Children[i, j] = sum over i <= k < j of Run[i, k] * Child[k + 1, j]
      case Children: return {{Run, i, i}, {Child, i + 1, j}, j - i};
      // Run[i, j] = Children[i, j] * Optional[i, j]
      case Run: return {{Children, i, j}, {Optional, i, j}, 1};
      // Child[i, j] = Children[i, j] * Phrase[i, j]. One word of several may stay bare, so it takes Optional.
      case Child: return {{Children, i, j}, {i == j && words > 1 ? Optional : Phrase, i, j}, 1};
      default: return {};
    }
  }

  float axiom(Item item, int rank) const {
    if (item.kind == Children) return rank ? kForbidden : 0;
    if (rank >= ranks) return kForbidden;
    return (item.kind == Phrase ? phrase : optional)[(item.row * stride + item.column) * ranks + rank];
  }

  template <class Visit>
  void each(Visit visit, bool reversed) const {
    for (int step = 0; step < words; ++step)
      for (int i = 0, j = reversed ? words - 1 - step : step; j < words; ++i, ++j) {
        if (reversed) visit(known<Child>, i, j), visit(known<Run>, i, j);
        visit(known<Children>, i, j), visit(known<Phrase>, i, j), visit(known<Optional>, i, j);
        if (!reversed) visit(known<Child>, i, j), visit(known<Run>, i, j);
      }
  }
};
