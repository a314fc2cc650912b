// Probabilistic CYK over a sparse chart. pcfg.py describes the grammar's form.
#pragma once

#include <array>
#include <memory>

#include "ranking.hpp"

// A unary rule, or a whole chain of them, has no right child.
struct Production {
  int parent, left, right;
  double score;
};

// Productions grouped by one of their symbols.
class Groups {
 public:
  struct Range {
    const Production *first, *last;
    const Production* begin() const { return first; }
    const Production* end() const { return last; }
    int size() const { return last - first; }
  };

  Groups(std::vector<Production> all, int Production::*key, int symbols, bool as_probabilities = false)
      : all_(std::move(all)), starts_(symbols + 1) {
    std::stable_sort(all_.begin(), all_.end(), [&](auto& a, auto& b) { return a.*key < b.*key; });
    for (Production& production : all_) {
      ++starts_[production.*key + 1];
      if (as_probabilities) production.score = std::exp(production.score);
    }
    for (int symbol = 0; symbol < symbols; ++symbol) starts_[symbol + 1] += starts_[symbol];
  }
  Range operator[](int symbol) const { return {all_.data() + starts_[symbol], all_.data() + starts_[symbol + 1]}; }

 private:
  std::vector<Production> all_;
  std::vector<int> starts_;
};

struct Grammar {
  using Productions = const std::vector<Production>&;
  Grammar(int plain, int symbols, Productions binary, Productions unary, Productions best, Productions summed)
      : plain(plain), symbols(symbols),
        by_left(binary, &Production::left, symbols),
        by_parent(binary, &Production::parent, symbols),
        unary_by_parent(unary, &Production::parent, symbols),
        best_chains(best, &Production::left, plain),
        odds_by_left(binary, &Production::left, symbols, true),
        summed_chains(summed, &Production::left, plain, true) {}

  int plain, symbols;
  Groups by_left, by_parent, unary_by_parent, best_chains, odds_by_left, summed_chains;
};

// One sentence. An Item is (symbol, first word, last word); symbol 0 is the start symbol.
class Forest {
 public:
  using Value = double;
  const std::shared_ptr<Grammar> grammar;
  const int words;

  // Only the spans that are `allowed`, [first, last], may hold a symbol.
  Forest(std::shared_ptr<Grammar> rules, std::vector<double> leaves, std::vector<bool> allowed)
      : grammar(rules), words(leaves.size() / rules->plain), leaves_(std::move(leaves)), allowed_(std::move(allowed)),
        cells_(words * words) {
    std::vector<double> scores(grammar->symbols), column(words * grammar->plain);
    each_span([&](int first, int last) {
      maximise(first, last, column, scores);
      cells_[first * words + last] = keep(scores, kForbidden, &column[first * grammar->plain]);
    });
  }

  // The score and the nodes, parents first: symbol, first word, last word, number of children.
  std::pair<double, std::vector<std::array<int, 4>>> derivation(int rank) {
    const Item goal{0, 0, words - 1};
    const double score = at(goal) > kForbidden ? ranking_.score(goal, rank) : kForbidden;
    std::vector<std::array<int, 4>> nodes;
    if (score > kForbidden)
      ranking_.walk(goal, rank, [&](Item item, int, int way) {
        if (item.kind >= 0) nodes.push_back({item.kind, item.row, item.column, rule(item).children_at(way)});
      });
    return {score, nodes};
  }

  // Sums plain probabilities. Each cell is scaled to a peak of 1, so none underflows.
  double log_total() const {
    std::vector<Cell> cells(words * words);
    std::vector<double> scales(words * words, kForbidden), sums(grammar->symbols), below;
    std::vector<double> column(words * grammar->plain);
    each_span([&](int first, int last) {
      double& scale = scales[first * words + last];
      const auto scale_at = [&](int split) { return scales[first * words + split] + scales[(split + 1) * words + last]; };
      const double* leaf = &leaves_[first * grammar->plain];
      std::fill(sums.begin(), sums.end(), 0);
      if (first == last) scale = *std::max_element(leaf, leaf + grammar->plain);
      for (int split = first; split < last; ++split) scale = std::max(scale, scale_at(split));
      if (scale > kForbidden && first == last)
        for (int symbol = 0; symbol < grammar->plain; ++symbol) sums[symbol] = std::exp(leaf[symbol] - scale);
      // Inside[A, i, j] = sum over A -> B C and i <= k < j of Inside[B, i, k] * Inside[C, k + 1, j] * P(A -> B C)
      // `sums` is [symbol] for this span, and `column` is [first, plain symbol] for the spans that end at j.
      for (int split = first; split < last && scale > kForbidden; ++split) {
        if (!(scale_at(split) > kForbidden)) continue;
        const double factor = std::exp(scale_at(split) - scale), *right = &column[(split + 1) * grammar->plain];
        for (const auto& [symbol, left] : cells[first * words + split])
          for (const Production& rule : grammar->odds_by_left[symbol])
            sums[rule.parent] += factor * left * right[rule.right] * rule.score;
      }
      // Inside[A, i, j] += sum over chains from A down to B of Inside[B, i, j] * P(chain)   [symbol]
      below.assign(sums.begin(), sums.begin() + grammar->plain);
      for (int symbol = 0; symbol < grammar->plain; ++symbol)
        for (const Production& chain : grammar->summed_chains[symbol]) sums[chain.parent] += below[symbol] * chain.score;
      const double peak = *std::max_element(sums.begin(), sums.end());
      if (peak > 0)
        for (double& sum : sums) sum /= peak;
      scale += std::log(peak);
      cells[first * words + last] = keep(sums, 0, &column[first * grammar->plain]);
    });
    return scales[words - 1] + std::log(column[0]);
  }

  // [first, last, plain symbol]: how far the best parse with that phrase falls below the best parse.
  void shortfalls(double* found) const {
    const double best = at({0, 0, words - 1});
    if (best == kForbidden) return;
    const int plain = grammar->plain;
    // Outside scores: of left children beside each cell's entries, and of right ones for one column.
    std::vector<std::vector<double>> as_left;
    for (const Cell& cell : cells_) as_left.emplace_back(cell.size(), kForbidden);
    // `as_left` is [span, entry], `outside` is [symbol], and `column` and `as_right` are [first, plain symbol].
    std::vector<double> outside(grammar->symbols), above, column, as_right;
    for (int last = words - 1; last >= 0; --last) {
      column.assign(words * plain, kForbidden);
      as_right = column;
      if (last == words - 1) as_right[0] = 0;
      for (int first = 0; first <= last; ++first)
        for (const auto& [symbol, inside] : cells_[first * words + last])
          if (symbol < plain) column[first * plain + symbol] = inside;
      for (int first = 0; first <= last; ++first) {
        const int span = first * words + last;
        if (cells_[span].empty()) continue;
        std::fill(std::copy_n(&as_right[first * plain], plain, outside.begin()), outside.end(), kForbidden);
        for (size_t i = 0; i < as_left[span].size(); ++i) raise(outside[cells_[span][i].first], as_left[span][i]);
        // Outside[B, i, j] = max over chains from A down to B of Outside[A, i, j] * P(chain)   [plain symbol]
        above.assign(outside.begin(), outside.begin() + plain);
        for (int symbol = 0; symbol < plain; ++symbol) {
          for (const Production& chain : grammar->best_chains[symbol]) raise(outside[symbol], above[chain.parent] + chain.score);
          found[span * plain + symbol] = best - outside[symbol] - column[first * plain + symbol];
        }
        // Outside[B, i, k] = max over A -> B C and j of Outside[A, i, j] * Inside[C, k + 1, j] * P(A -> B C), and so for C
        for (int split = first; split < last; ++split) {
          if (cells_[(split + 1) * words + last].empty()) continue;
          const int left = first * words + split, right = (split + 1) * plain;
          for (size_t i = 0; i < as_left[left].size(); ++i) {
            const auto [symbol, inside] = cells_[left][i];
            for (const Production& rule : grammar->by_left[symbol]) {
              const double context = outside[rule.parent] + rule.score;
              raise(as_left[left][i], context + column[right + rule.right]);
              raise(as_right[right + rule.right], context + inside);
            }
          }
        }
      }
    }
  }

  // What Ranking needs. The ways of an item: the word itself, each unary rule, and each binary rule
  // at each split. kNothing stands in for a missing child.
  static constexpr Item kNothing{-1, 0, 0};
  struct Rule {
    Item item;
    Groups::Range unary, binary;
    int splits, ways;
    int children_at(int way) const { return way == 0 ? 0 : way <= unary.size() ? 1 : 2; }
    const Production& at(int way) const {
      return way <= unary.size() ? unary.first[way - 1] : binary.first[(way - 1 - unary.size()) / splits];
    }
    int split_at(int way) const { return way <= unary.size() ? item.column : item.row + (way - 1 - unary.size()) % splits; }
    Item left_at(int way) const { return way ? Item{at(way).left, item.row, split_at(way)} : kNothing; }
    Item right_at(int way) const { return children_at(way) == 2 ? Item{at(way).right, split_at(way) + 1, item.column} : kNothing; }
  };
  Rule rule(Item item) const {
    if (item.kind < 0) return {};
    const auto unary = grammar->unary_by_parent[item.kind], binary = grammar->by_parent[item.kind];
    const int splits = item.column - item.row;
    return {item, unary, binary, splits, 1 + unary.size() + binary.size() * splits};
  }
  double weight(const Rule& rule, int way) const {
    if (way) return rule.at(way).score;
    const Item item = rule.item;
    return rule.splits || item.kind >= grammar->plain ? kForbidden : leaves_[item.row * grammar->plain + item.kind];
  }
  double value_of(const Rule& rule, int way) const { return at(rule.left_at(way)) + at(rule.right_at(way)) + weight(rule, way); }
  double axiom(Item, int rank) const { return rank ? kForbidden : 0; }
  size_t index(Item item) const { return (size_t(item.kind) * words + item.row) * words + item.column; }
  double at(Item item) const {
    if (item.kind < 0) return 0;
    const Cell& cell = cells_[item.row * words + item.column];
    const auto found = std::lower_bound(cell.begin(), cell.end(), std::pair<int, double>{item.kind, kForbidden});
    return found != cell.end() && found->first == item.kind ? found->second : kForbidden;
  }

 private:
  // Most symbols are absent from a cell, so it lists those present, in order. Right children are
  // looked up in a dense copy of just the cells that end at the current word: its column.
  using Cell = std::vector<std::pair<int, double>>;

  Cell keep(const std::vector<double>& scores, double absent, double* dense) const {
    std::copy_n(scores.begin(), grammar->plain, dense);
    Cell cell(scores.size() - std::count(scores.begin(), scores.end(), absent));
    for (size_t symbol = 0, kept = 0; kept < cell.size(); ++symbol) {
      cell[kept] = {symbol, scores[symbol]};
      kept += scores[symbol] != absent;
    }
    return cell;
  }

  static void raise(double& kept, double score) { kept = score > kept ? score : kept; }

  template <class Visit>
  void each_span(Visit visit) const {
    for (int last = 0; last < words; ++last)
      for (int first = last; first >= 0; --first)
        if (allowed_[first * words + last]) visit(first, last);
  }

  // `scores` is [symbol] for this span, and `column` is [first, plain symbol] for the spans that end at `last`.
  void maximise(int first, int last, const std::vector<double>& column, std::vector<double>& scores) const {
    std::fill(scores.begin(), scores.end(), kForbidden);
    if (first == last) std::copy_n(&leaves_[first * grammar->plain], grammar->plain, scores.begin());
    // Best[A, i, j] = max over A -> B C and i <= k < j of Best[B, i, k] * Best[C, k + 1, j] * P(A -> B C)
    for (int split = first; split < last; ++split) {
      if (cells_[(split + 1) * words + last].empty()) continue;
      const double* right = &column[(split + 1) * grammar->plain];
      for (const auto& [symbol, left] : cells_[first * words + split])
        for (const Production& rule : grammar->by_left[symbol]) raise(scores[rule.parent], left + right[rule.right] + rule.score);
    }
    // Best[A, i, j] = max over chains from A down to B of Best[B, i, j] * P(chain)
    const std::vector<double> below(scores.begin(), scores.begin() + grammar->plain);
    for (int symbol = 0; symbol < grammar->plain; ++symbol)
      if (below[symbol] > kForbidden)
        for (const Production& chain : grammar->best_chains[symbol]) raise(scores[chain.parent], below[symbol] + chain.score);
  }

  std::vector<double> leaves_;
  std::vector<bool> allowed_;
  std::vector<Cell> cells_;
  Ranking<Forest> ranking_{*this};
};
