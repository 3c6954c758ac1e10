#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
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
  explicit KeyIndex(std::size_t width) : width_(width), slots_(16, -1) {}

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::span<const double> key(int id) const {
    return {keys_.data() + id * width_, width_};
  }

  /// The number of a key, or -1.
  [[nodiscard]] int find(std::span<const double> wanted) const { return slots_[slot_of(wanted)]; }

  int insert(std::span<const double> added) {
    int& slot = slots_[slot_of(added)];
    if (slot >= 0) return slot;
    slot = size_++;
    extend(keys_, added);
    if (size_ > std::ssize(slots_) / (size_ < kFewKeys ? 16 : 2)) {
      slots_.assign(4 * slots_.size(), -1);
      for (int id = 0; id < size_; ++id) slots_[slot_of(key(id))] = id;
    }
    return size_ - 1;
  }

  /// The numbers, in the order of their keys.
  [[nodiscard]] std::vector<int> sorted() const {
    std::vector<int> ids = positions_in(*this);
    std::ranges::sort(
        ids, [this](int a, int b) { return std::ranges::lexicographical_compare(key(a), key(b)); });
    return ids;
  }

  /// Keys of one number, ascending.
  [[nodiscard]] std::vector<double> sorted_values() const {
    return mapped(sorted(), [this](int id) { return keys_[id]; });
  }

 private:
  static constexpr int kFewKeys = 4096;  // So few are kept sparse, and seldom collide.

  [[nodiscard]] std::size_t slot_of(std::span<const double> wanted) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = hash_of(wanted) & mask;
    while (slots_[slot] >= 0 && !std::ranges::equal(key(slots_[slot]), wanted))
      slot = (slot + 1) & mask;
    return slot;
  }

  std::size_t width_;
  int size_ = 0;
  std::vector<double> keys_;
  std::vector<int> slots_;
};

}  // namespace gpscan
