// A packed forest, for the decoders whose charts are sparse. Nodes are added bottom-up, and only
// once they have a derivation. Node 0 is the empty one.
#pragma once

#include <array>
#include <memory>
#include <stdexcept>

#include "ranking.hpp"

class Hypergraph {
 public:
  using Value = double;
  // What an edge stands for: a dependent, its head, and two numbers that the decoder defines.
  using Event = std::array<int, 4>;
  struct Edge {
    int left, right = 0;
    double weight = 0;
    int event = -1;
  };
  static constexpr int kNone = -1;
  static constexpr size_t kMostEdges = 8'000'000;
  int goal = kNone;

  int event(Event what) { return events_.push_back(what), int(events_.size()) - 1; }

  int node(const std::vector<Edge>& ways) {
    if (ways.empty()) return kNone;
    if (ways.size() == 1 && !ways[0].right && !ways[0].weight && ways[0].event < 0) return ways[0].left;
    if (edges_.size() > kMostEdges) throw std::overflow_error("the forest is too large");
    // Best[node] = max over its edges of Best[left] * Best[right] * weight        [node]
    double best = kForbidden;
    for (const Edge& edge : ways) best = std::max(best, value(edge));
    edges_.insert(edges_.end(), ways.begin(), ways.end());
    first_.push_back(edges_.size()), best_.push_back(best);
    return int(best_.size()) - 1;
  }

  // The score and events of the derivation of this rank; kForbidden if there is none.
  std::pair<double, std::vector<Event>> derivation(int rank) {
    if (goal == kNone) return {kForbidden, {}};
    if (!ranking_) ranking_ = std::make_unique<Ranking<Hypergraph>>(*this);
    const double score = ranking_->score({0, goal, 0}, rank);
    std::vector<Event> used;
    if (score > kForbidden)
      ranking_->walk({0, goal, 0}, rank, [&](Item item, int, int way) {
        if (way >= 0 && rule(item).edges[way].event >= 0) used.push_back(events_[rule(item).edges[way].event]);
      });
    return {score, used};
  }

  // Without weights, this is the logarithm of the number of derivations.
  double log_total(bool weighted) const {
    return sum<double>(kForbidden, 0, [&](double total, double left, double right, const Edge& edge) {
      const double term = left + right + weighted * edge.weight;
      return std::max(total, term) + std::log1p(exp_of_gap(-std::abs(total - term)));
    });
  }

  uint64_t count(uint32_t modulus) const {
    return sum<uint64_t>(0, 1, [&](uint64_t total, uint64_t left, uint64_t right, const Edge&) {
      return (total + left * right) % modulus;
    });
  }

  // What Ranking needs
  struct Ways {
    const Edge* edges;
    int ways;
    Item left_at(int way) const { return {0, edges[way].left, 0}; }
    Item right_at(int way) const { return {0, edges[way].right, 0}; }
  };
  Ways rule(Item item) const { return {edges_.data() + first_[item.row], int(first_[item.row + 1] - first_[item.row])}; }
  double axiom(Item, int rank) const { return rank ? kForbidden : 0; }
  double weight(const Ways& rule, int way) const { return rule.edges[way].weight; }
  double value_of(const Ways& rule, int way) const { return value(rule.edges[way]); }
  double at(Item item) const { return best_[item.row]; }
  size_t index(Item item) const { return item.row; }

 private:
  double value(const Edge& edge) const { return best_[edge.left] + best_[edge.right] + edge.weight; }

  template <class T, class Add>
  T sum(T zero, T one, Add add) const {
    if (goal == kNone) return zero;
    std::vector<T> totals(goal + 1, zero);
    totals[0] = one;
    // Total[node] = sum over its edges of Total[left] * Total[right] * weight     [node]
    for (int node = 1; node <= goal; ++node)
      for (size_t i = first_[node]; i < first_[node + 1]; ++i)
        totals[node] = add(totals[node], totals[edges_[i].left], totals[edges_[i].right], edges_[i]);
    return totals[goal];
  }

  std::vector<Edge> edges_;
  std::vector<size_t> first_{0, 0};
  std::vector<double> best_{0};
  std::vector<Event> events_;
  std::unique_ptr<Ranking<Hypergraph>> ranking_;
};
