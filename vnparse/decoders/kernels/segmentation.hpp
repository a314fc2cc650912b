// Forward-backward over the ways to cut a sentence into spans. O(units * widths).
#pragma once

#include "chart.hpp"

// scores[start, width - 1] -> through[start, width - 1], the semiring sum over the segmentations
// that hold that span. Returns the sum over all segmentations. With `maximise`, `path` marks the
// spans of one best segmentation.
inline double sum_segmentations(const float* scores, int units, int widths, bool maximise,
                                double* through, bool* path) {
  const auto add = [maximise](double a, double b) {
    const double high = std::max(a, b), gap = std::min(a, b) - high;
    return maximise || !(gap > kNegligible) ? high : high + std::log1p(std::exp(gap));
  };
  std::vector<double> before(units + 1, kForbidden), after(units + 1, kForbidden);
  std::vector<int> best_width(units, 1);
  before[0] = after[units] = 0;
  // Before[j] = sum over i < j of Before[i] * Span[i, j]                       [units + 1]
  for (int start = 0; start < units; ++start)
    for (int width = 1; width <= std::min(widths, units - start); ++width)
      before[start + width] = add(before[start + width], before[start] + scores[start * widths + width - 1]);
  // After[i] = sum over j > i of Span[i, j] * After[j]                         [units + 1]
  // Through[i, j] = Before[i] * Span[i, j] * After[j]                          [start, width]
  for (int start = units - 1; start >= 0; --start)
    for (int width = 1; width <= std::min(widths, units - start); ++width) {
      const double rest = scores[start * widths + width - 1] + after[start + width];
      if (rest > after[start]) best_width[start] = width;
      after[start] = add(after[start], rest);
      through[start * widths + width - 1] = before[start] + rest;
    }
  if (maximise && after[0] > kForbidden)
    for (int start = 0; start < units; start += best_width[start])
      path[start * widths + best_width[start] - 1] = true;
  return after[0];
}
