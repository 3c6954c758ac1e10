#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>
#include <vector>

/// The standard algorithms on whole lists, in the forms that C++20 lacks.
namespace gpscan {

template <class List, class Make>
auto mapped(const List& list, const Make& make) {
  std::vector<std::decay_t<std::invoke_result_t<const Make&, decltype(*std::begin(list))>>> made;
  made.reserve(std::size(list));
  for (auto&& item : list) made.push_back(std::invoke(make, item));
  return made;
}

template <class Item, class Test>
std::vector<Item> those_of(std::vector<Item> list, Test test) {
  std::erase_if(list, std::not_fn(test));
  return list;
}

/// 0, 1, ... for each item of `list`.
template <class Number = int>
std::vector<Number> positions_in(const auto& list) {
  std::vector<Number> positions(list.size());
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

bool contains(const auto& list, const auto& item) {
  return std::find(std::begin(list), std::end(list), item) != std::end(list);
}

void extend(auto& list, const auto& more) {
  list.insert(list.end(), more.begin(), more.end());
}

/// Keeps the first of equal items.
template <class Item>
void drop_repeats(std::vector<Item>& list) {
  std::set<Item> seen;
  std::erase_if(list, [&](const Item& item) { return !seen.insert(item).second; });
}

double sum_of(const auto& numbers) {
  return std::accumulate(numbers.begin(), numbers.end(), 0.0);
}

/// The least and the greatest of the numbers added. NaN is passed over.
struct Extremes {
  void add(double x) {
    low = std::min(low, x);
    high = std::max(high, x);
  }
  [[nodiscard]] double length() const { return high - low; }
  [[nodiscard]] bool covers(double x) const { return x >= low && x <= high; }

  double low = HUGE_VAL;
  double high = -HUGE_VAL;
};

}  // namespace gpscan
