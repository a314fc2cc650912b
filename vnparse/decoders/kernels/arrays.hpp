// What the Python bindings share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <cmath>
#include <future>
#include <optional>

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
// starts, ends, units
using Spans = std::optional<std::tuple<Array<int64_t>, Array<int64_t>, Array<int64_t>>>;

template <class T>
Array<T> filled(std::vector<py::ssize_t> shape, T value) {
  Array<T> array(shape);
  std::fill_n(array.mutable_data(), array.size(), value);
  return array;
}

inline void require(bool holds, const char* message) {
  if (!holds) throw py::value_error(message);
}

// Runs work(next) on each thread, where next() hands out the non-empty sentences and then -1.
template <class Work>
void share_out(const Array<int64_t>& lengths, int threads, Work work) {
  const int64_t* length = lengths.data();
  const py::ssize_t batch = lengths.size();
  py::gil_scoped_release released;
  double steps = 0;
  for (py::ssize_t b = 0; b < batch; ++b) steps += std::pow(length[b], 3);
  if (steps < 5e5) threads = 1;  // less work than starting a thread is worth
  std::atomic<py::ssize_t> cursor{0};
  const auto next = [&]() -> py::ssize_t {
    for (py::ssize_t b; (b = cursor++) < batch;)
      if (length[b]) return b;
    return -1;
  };
  std::vector<std::future<void>> others;
  for (int i = 1; i < std::min<py::ssize_t>(threads, batch); ++i)
    others.push_back(std::async(std::launch::async, [&] { work(next); }));
  work(next);
  for (auto& other : others) other.get();
}
