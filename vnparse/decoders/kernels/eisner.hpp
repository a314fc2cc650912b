// The recurrence of _eisner.py for one sentence. That file explains the items.
#pragma once

#include <cstdint>

#include "chart.hpp"

template <bool on_lattice>
struct Eisner {
  // Edge holds the vectors around the root, one in each row that Part names.
  enum Kind { Right, Left, ArcRight, ArcLeft, Pair, Arc, Reach, Follows, Edge, kinds };
  enum Part { First, Before, Rooted, Whole, Goal, parts };

  const float* arcs;  // [dependent, head], root scores on the diagonal
  size_t stride;
  int words;
  const int64_t *starts, *ends;  // null unless on_lattice
  int64_t units;
  size_t size = std::max<int>(words, parts);

  Item goal() const { return {Edge, Goal, 0}; }

  // Last is read down a column, so it takes column 0 of Follows: nothing precedes word 0.
  Item last(int word) const { return {Follows, word, 0}; }

  // Each kind is a [word, word] matrix. A rule sums over a row of one and a column of another.
  Rule rule(Item item) const {
    const int p = item.row, t = item.column, width = t - p;
    switch (item.kind) {
      // Reach[p, t] = sum over p <= r < t of Right[p, r] * Follows[r, t]
      case Reach: return {{Right, p, p}, {Follows, p, t}, width};
      // Pair[p, t] = sum over p < q <= t of Reach[p, q] * Left[q, t]
      // In a plain sentence Reach[p, q] is Right[p, q - 1].
      case Pair: return {on_lattice ? Item{Reach, p, p + 1} : Item{Right, p, p}, {Left, p + 1, t}, width};
      // ArcRight[p, t] = Pair[p, t] * Arc[t, p]
      case ArcRight: return {{Pair, p, t}, {Arc, t, p}, 1};
      // ArcLeft[p, t] = Pair[p, t] * Arc[p, t]
      case ArcLeft: return {{Pair, p, t}, {Arc, p, t}, 1};
      // Right[p, t] = sum over p < d <= t of ArcRight[p, d] * Right[d, t]
      case Right: return {{ArcRight, p, p + 1}, {Right, p + 1, t}, width};
      // Left[p, t] = sum over p <= d < t of Left[p, d] * ArcLeft[d, t]
      case Left: return {{Left, p, p}, {ArcLeft, p, t}, width};
      case Edge:
        // Before[t] = sum over p <= t of First[p] * Left[p, t]                    [word]
        if (p == Before) return {{Edge, First, 0}, {Left, 0, t}, t + 1};
        // Rooted[t] = Before[t] * Arc[t, t]                                       [word]
        if (p == Rooted) return {{Edge, Before, t}, {Arc, t, t}, 1};
        // Whole[t] = sum over h <= t of Rooted[h] * Right[h, t]                   [word]
        if (p == Whole) return {{Edge, Rooted, 0}, {Right, 0, t}, t + 1};
        // Goal = sum over t of Whole[t] * Last[t]
        if (p == Goal) return {{Edge, Whole, 0}, last(0), words};
        [[fallthrough]];
      default: return {};
    }
  }

  float axiom(Item item, int rank) const {
    if (rank) return kForbidden;
    const int p = item.row, t = item.column;
    bool holds = true;
    if (item.kind == Arc) return arcs[p * stride + t];
    if (item.kind == Edge) holds = on_lattice ? starts[t] == 0 : t == 0;
    if (item.kind == Follows && t == 0) holds = on_lattice ? ends[p] == units : p == words - 1;
    if (item.kind == Follows && t > 0) holds = ends[p] == starts[t];
    return holds ? 0 : kForbidden;
  }

  template <class Visit>
  void each(Visit visit, bool reversed) const {
    if (reversed) return downwards(visit);
    for (int p = 0; p < words; ++p) single(visit, p);
    for (int width = 1; width < words; ++width) {
      for (int p = 0, t = width; t < words; ++p, ++t) {
        visit(known<Arc>, p, t), visit(known<Arc>, t, p);
        if (on_lattice) visit(known<Follows>, p, t), visit(known<Reach>, p, t);
        visit(known<Pair>, p, t), visit(known<ArcRight>, p, t), visit(known<ArcLeft>, p, t);
      }
      for (int p = 0, t = width; t < words; ++p, ++t) visit(known<Right>, p, t), visit(known<Left>, p, t);
    }
    for (const int part : {Before, Rooted, Whole})
      for (int t = 0; t < words; ++t) visit(known<Edge>, part, t);
    visit(known<Edge>, Goal, 0);
  }

 private:
  template <class Visit>
  void single(Visit& visit, int p) const {
    visit(known<Right>, p, p), visit(known<Left>, p, p), visit(known<Arc>, p, p);
    visit(known<Edge>, First, p), visit(known<Follows>, p, 0);
  }

  template <class Visit>
  void downwards(Visit& visit) const {
    visit(known<Edge>, Goal, 0);
    for (const int part : {Whole, Rooted, Before})
      for (int t = 0; t < words; ++t) visit(known<Edge>, part, t);
    for (int width = words - 1; width > 0; --width)
      for (int p = 0, t = width; t < words; ++p, ++t) {
        visit(known<Left>, p, t), visit(known<Right>, p, t);
        visit(known<ArcLeft>, p, t), visit(known<ArcRight>, p, t), visit(known<Pair>, p, t);
        if (on_lattice) visit(known<Reach>, p, t);
        visit(known<Arc>, p, t), visit(known<Arc>, t, p);
      }
    for (int p = 0; p < words; ++p) single(visit, p);
  }
};
