// The recurrence of labelling.py, one tree at a time. That file explains the items.
#include <algorithm>
#include <numeric>

#include "arrays.hpp"

namespace {

using Tables = std::tuple<Array<float>, Array<float>, Array<float>, Array<bool>, Array<int64_t>, Array<int64_t>, Array<float>>;

struct Rules {
  int tags, labels, states;
  const float *tag_costs, *side_costs, *head_costs;  // [label, tag], [side, label], [tag, label]
  const bool* fussy;                                 // [tag]
  const int64_t *start, *next;                       // [label], [state, label]
  const float* step_costs;                           // [state, label]
  float broken;
};

struct Tree {
  int words;
  const int64_t* heads;
  const float *tag_scores, *label_scores;  // [word, tag], [word, label]
  int64_t *tags, *labels;                  // the results, which start as each word's best
};

int best_of(const float* scores, int count) { return std::max_element(scores, scores + count) - scores; }

// What a label costs for the word's side of its head, and for the head's best tag.
float arc_cost(const Rules& rules, const Tree& tree, int word, int label) {
  const int head = tree.heads[word];
  const float under_head = head == word ? 0 : rules.head_costs[tree.tags[head] * rules.labels + label];
  return rules.side_costs[(head <= word) * rules.labels + label] + under_head;
}

bool obeys(const Rules& rules, const Tree& tree) {
  std::vector<int> states(tree.words);
  for (int word = 0; word < tree.words; ++word) states[word] = rules.start[tree.labels[word]];
  for (int word = 0; word < tree.words; ++word) {
    const int head = tree.heads[word], label = tree.labels[word];
    if (rules.tag_costs[label * rules.tags + tree.tags[word]] || arc_cost(rules, tree, word, label)) return false;
    if (head == word) continue;
    const int step = states[head] * rules.labels + label;
    if (rules.step_costs[step]) return false;
    states[head] = rules.next[step];
  }
  return true;
}

// The best tag for a word with this label, and how far that falls below the word's best tag.
std::pair<int, float> suited_tag(const Rules& rules, const Tree& tree, int word, int label) {
  const float* scores = tree.tag_scores + size_t(word) * rules.tags;
  const int own = tree.tags[word];
  if (!rules.tag_costs[label * rules.tags + own]) return {own, 0};
  std::pair<int, float> best{own, -INFINITY};
  for (int tag = 0; tag < rules.tags; ++tag) {
    const float cost = rules.tag_costs[label * rules.tags + tag] + rules.broken * (rules.fussy[tag] && tag != own);
    if (const float score = scores[tag] - scores[own] - cost; score > best.second) best = {tag, score};
  }
  return best;
}

std::vector<int> deepest_first(const Tree& tree) {
  std::vector<int> depths(tree.words), order(tree.words);
  for (int word = 0; word < tree.words; ++word)
    for (int above = word; tree.heads[above] != above; above = tree.heads[above])
      require(++depths[word] < tree.words, "the heads have a cycle");
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return depths[a] > depths[b]; });
  return order;
}

void viterbi(const Rules& rules, const Tree& tree) {
  const int n = tree.words, labels = rules.labels, states = rules.states;
  const auto parent = [&](int word) { return tree.heads[word] == word ? n : tree.heads[word]; };
  const std::vector<int> order = deepest_first(tree);
  std::vector<float> rest((n + 1) * states), inside(labels), merged(states), ways(labels);  // [word, state], ...
  std::vector<int> pointers(n * states);                                                    // [word, its head's state]
  for (const int word : order) {
    const float* scores = tree.label_scores + size_t(word) * labels;
    float* above = &rest[parent(word) * states];
    // Inside[w, label] = Own[w, label] * Rest[w, start(label)]                   [label]
    for (int label = 0; label < labels; ++label) {
      const float own = scores[label] - scores[tree.labels[word]] + suited_tag(rules, tree, word, label).second;
      inside[label] = own - arc_cost(rules, tree, word, label) + rest[word * states + rules.start[label]];
    }
    // Rest[h, state] = max over label of Inside[w, label] * Step[state, label] * Rest[h, next(state, label)]   [state]
    for (int state = 0; state < states; ++state) {
      for (int label = 0, step = state * labels; label < labels; ++label, ++step)
        ways[label] = inside[label] - rules.step_costs[step] + above[rules.next[step]];
      merged[state] = ways[pointers[word * states + state] = best_of(ways.data(), labels)];
    }
    std::copy(merged.begin(), merged.end(), above);
  }
  std::vector<int> reached(n + 1);
  for (auto word = order.rbegin(); word != order.rend(); ++word) {
    int& state = reached[parent(*word)];
    const int label = tree.labels[*word] = pointers[*word * states + state];
    state = rules.next[state * labels + label];
    reached[*word] = rules.start[label];
    tree.tags[*word] = suited_tag(rules, tree, *word, label).first;
  }
}

// [2, word]: tags, then labels
Array<int64_t> best_labelling(Array<int64_t> heads, Array<int64_t> sizes, Array<float> tag_scores, Array<float> label_scores,
                              Tables tables, float broken) {
  const auto& [tag_costs, side_costs, head_costs, fussy, start, next, step_costs] = tables;
  const Rules rules{int(fussy.size()), int(start.size()), int(next.shape(0)), tag_costs.data(), side_costs.data(),
                    head_costs.data(), fussy.data(),      start.data(),       next.data(),      step_costs.data(), broken};
  const py::ssize_t words = heads.size();
  require(tag_scores.size() == words * rules.tags && label_scores.size() == words * rules.labels,
          "the scores do not match the heads or the rules");
  auto found = filled<int64_t>({2, words}, 0);
  for (py::ssize_t number = 0, first = 0; number < sizes.size(); first += sizes.data()[number++]) {
    const Tree tree{int(sizes.data()[number]), heads.data() + first, tag_scores.data() + first * rules.tags,
                    label_scores.data() + first * rules.labels, found.mutable_data() + first, found.mutable_data() + words + first};
    require(0 <= tree.words && first + tree.words <= words, "the sizes do not match the heads");
    for (int word = 0; word < tree.words; ++word) {
      require(0 <= tree.heads[word] && tree.heads[word] < tree.words, "a head is outside its tree");
      tree.tags[word] = best_of(tree.tag_scores + size_t(word) * rules.tags, rules.tags);
      tree.labels[word] = best_of(tree.label_scores + size_t(word) * rules.labels, rules.labels);
    }
    if (!obeys(rules, tree)) viterbi(rules, tree);
  }
  return found;
}

}  // namespace

void bind_labelling(py::module_& module) { module.def("best_labelling", &best_labelling); }
