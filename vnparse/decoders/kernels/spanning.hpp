// Maximum single-rooted spanning trees: Chu-Liu-Edmonds, and Lawler's partition for the k best.
#pragma once

#include <numeric>
#include <queue>

#include "chart.hpp"

struct SpanningTree {
  double score = kForbidden;
  std::vector<int> heads;  // the root is its own head
};

// `weights` is [dependent, head] over `words` nodes, with root scores on the diagonal. Root arcs
// are used only when a node has no other way in (Stanojevic and Cohen 2021 weight them to the same
// effect), so a second root proves that no single-rooted tree exists. O(n^2).
inline SpanningTree best_spanning_tree(const std::vector<double>& weights, int words) {
  struct Arc {
    double score;
    int dependent, head;
  };
  // Nodes are the words and then each contracted cycle; entering[node][h] is its best arc from word h.
  std::vector<std::vector<Arc>> entering(2 * words);
  std::vector<Arc> from_root(2 * words), chosen(2 * words);
  std::vector<int> parent(2 * words, -1), owner(words);
  std::iota(owner.begin(), owner.end(), 0);
  for (int d = 0; d < words; ++d) {
    from_root[d] = {weights[d * words + d], d, d};
    entering[d].reserve(words);
    for (int h = 0; h < words; ++h) entering[d].push_back({weights[d * words + h], d, h});
  }
  enum State : char { Fresh, OnPath, Rooted };
  std::vector<State> state(2 * words, Fresh);
  int nodes = words, roots = 0;
  for (int first = 0; first < words; ++first) {
    std::vector<int> path;
    for (int node = owner[first]; state[node] != Rooted;) {
      if (state[node] == OnPath) {
        const int cycle = nodes++;
        entering[cycle].assign(words, from_root[cycle] = {kForbidden, 0, 0});
        for (int member = -1; member != node; path.pop_back()) {
          parent[member = path.back()] = cycle;
          // Entering[cycle, h] = max over its members m of Entering[m, h] - Chosen[m]     [node, head]
          const auto improve = [&](Arc& kept, Arc arc) {
            arc.score -= chosen[member].score;
            if (arc.score > kept.score) kept = arc;
          };
          improve(from_root[cycle], from_root[member]);
          for (int h = 0; h < words; ++h) improve(entering[cycle][h], entering[member][h]);
        }
        for (int& holder : owner)
          if (parent[holder] == cycle) holder = cycle;
        node = cycle;
      }
      state[node] = OnPath;
      path.push_back(node);
      Arc best{kForbidden, 0, 0};
      for (int h = 0; h < words; ++h)
        if (owner[h] != node && entering[node][h].score > best.score) best = entering[node][h];
      if (best.score == kForbidden) {
        chosen[node] = from_root[node];
        if (!(chosen[node].score > kForbidden) || ++roots > 1) return {};
        break;
      }
      chosen[node] = best;
      node = owner[best.head];
    }
    for (const int node : path) state[node] = Rooted;
  }
  // An arc into a cycle displaces the chosen arc of every node between its word and that cycle.
  SpanningTree tree{0, std::vector<int>(words)};
  std::vector<char> displaced(nodes, false);
  for (int node = nodes - 1; node >= 0; --node) {
    if (displaced[node]) continue;
    const Arc arc = chosen[node];
    tree.heads[arc.dependent] = arc.head;
    tree.score += weights[arc.dependent * words + arc.head];
    for (int inner = arc.dependent; inner != node; inner = parent[inner]) displaced[inner] = true;
  }
  return tree;
}

inline std::vector<SpanningTree> best_spanning_trees(const std::vector<double>& weights, int words, size_t k) {
  // A part of the space: words before `free` keep the tree's heads, and `banned` arcs are out.
  struct Part {
    SpanningTree tree;
    int free;
    std::vector<int> banned;
    bool operator<(const Part& other) const { return tree.score < other.tree.score; }
  };
  std::vector<SpanningTree> found;
  std::priority_queue<Part> parts;
  parts.push({best_spanning_tree(weights, words), 0, {}});
  while (!parts.empty() && parts.top().tree.score > kForbidden) {
    const Part part = parts.top();
    parts.pop();
    found.push_back(part.tree);
    if (found.size() == k) break;
    std::vector<double> limited = weights;
    for (const int arc : part.banned) limited[arc] = kForbidden;
    for (int d = 0; d < words; ++d) {
      const int arc = d * words + part.tree.heads[d];
      if (d >= part.free) {
        limited[arc] = kForbidden;
        Part next{best_spanning_tree(limited, words), d, part.banned};
        next.banned.push_back(arc);
        parts.push(std::move(next));
      }
      std::fill_n(&limited[d * words], words, kForbidden);
      limited[arc] = weights[arc];
    }
  }
  return found;
}
