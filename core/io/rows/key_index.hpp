#pragma once

#include <algorithm>
#include <bit>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "core/io/lists.hpp"

namespace gpscan {

inline std::uint64_t wide_hash_of(std::span<const double> key) {
  std::uint64_t hash = 0;
  for (const double x : key) {
    hash ^= std::bit_cast<std::uint64_t>(x + 0.0);  // Adding zero turns -0 into 0.
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    hash = (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9;
  }
  return hash;
}

/// The better half of `wide_hash_of`.
inline std::uint64_t hash_of(std::span<const double> key) {
  return wide_hash_of(key) >> 32;
}

/// Numbers the distinct tuples of `width` numbers, in the order in which they come. It is probed
/// for every event, so it is one flat table with no allocation for a key.
class KeyIndex {
 public:
  explicit KeyIndex(std::size_t width) : width_(width), slots_(16) {}

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::span<const double> key(int id) const {
    return {keys_.data() + id * width_, width_};
  }

  /// The number of a key, or -1.
  [[nodiscard]] int find(std::span<const double> wanted) const {
    return slots_[slot_of(wanted, hash_of(wanted))].id;
  }

  int insert(std::span<const double> added) {
    // Sorted rows repeat their keys.
    if (size_ > 0 && std::ranges::equal(key(latest_), added)) return latest_;
    const auto hash = static_cast<std::uint32_t>(hash_of(added));
    Slot& slot = slots_[slot_of(added, hash)];
    if (slot.id >= 0) return latest_ = slot.id;
    slot = {hash, size_++};
    for (const double x : added) keys_.push_back(x);
    if (size_ > std::ssize(slots_) / (size_ < kFewKeys ? 16 : 2)) {
      for (const Slot old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (old.id >= 0) slots_[slot_of(key(old.id), old.hash)] = old;
      }
    }
    return latest_ = size_ - 1;
  }

  /// The numbers, in the order of their keys.
  [[nodiscard]] std::vector<int> sorted() const {
    // With its first two numbers at hand, a key is seldom fetched.
    const auto start = [&](int id, std::size_t at) { return at < width_ ? key(id)[at] : 0; };
    auto order = mapped(positions_in(*this),
                        [&](int id) { return std::tuple(start(id, 0), start(id, 1), id); });
    boost::sort::pdqsort_branchless(order.begin(), order.end(), [&](const auto& a, const auto& b) {
      const auto [x, y, id] = a;
      const auto [other_x, other_y, other] = b;
      if (x == other_x && y == other_y)
        return std::ranges::lexicographical_compare(key(id), key(other));
      return x == other_x ? y < other_y : x < other_x;
    });
    return mapped(order, [](const auto& entry) { return std::get<2>(entry); });
  }

  /// Keys of one number, ascending.
  [[nodiscard]] std::vector<double> sorted_values() const {
    return mapped(sorted(), [this](int id) { return keys_[id]; });
  }

 private:
  static constexpr int kFewKeys = 4096;  // So few are kept sparse, and seldom collide.

  /// With the hash beside it, a key is fetched only when it is all but surely the one wanted.
  struct Slot {
    std::uint32_t hash = 0;
    int id = -1;
  };

  [[nodiscard]] std::size_t slot_of(std::span<const double> wanted, std::uint32_t hash) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = hash & mask;
    while (slots_[slot].id >= 0 &&
           (slots_[slot].hash != hash || !std::ranges::equal(key(slots_[slot].id), wanted)))
      slot = (slot + 1) & mask;
    return slot;
  }

  std::size_t width_;
  int size_ = 0;
  int latest_ = 0;
  std::vector<double> keys_;
  std::vector<Slot> slots_;
};

}  // namespace gpscan
