#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "core/lanes.hpp"

namespace gpscan {

/// Zeroed memory. A large block comes straight from the system, in huge pages where it has them:
/// the threads that use it then clear it, and rows far apart share entries of the page table.
void* allocate_zeroed(std::size_t bytes);
void free_zeroed(void* block, std::size_t bytes) noexcept;

template <class T>
struct ZeroedAllocator {
  using value_type = T;  // NOLINT(readability-identifier-naming): the standard's name.

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_zeroed(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) noexcept { free_zeroed(block, count * sizeof(T)); }
  void construct(T* /*zero_already*/) noexcept {}
  void construct(T* place, const T& value) noexcept { *place = value; }
  bool operator==(const ZeroedAllocator&) const = default;
};

/// A value for each cell of a panel, in each of kLanes data sets. It must not be resized.
using CellLanes = std::vector<Lanes, ZeroedAllocator<Lanes>>;

inline Lanes filled_lanes(float value) {
  Lanes lanes;
  std::fill_n(&lanes[0], kLanes, value);
  return lanes;
}

/// The same values in every lane.
CellLanes in_all_lanes(const std::vector<float>& values);

}  // namespace gpscan
