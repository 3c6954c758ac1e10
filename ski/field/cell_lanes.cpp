#include "ski/field/cell_lanes.hpp"

#include <sys/mman.h>

#include <cstring>
#include <new>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// Two huge pages. Smaller blocks are cheaper to reuse from the heap.
constexpr std::size_t kLeastMappedBytes = std::size_t{4} << 20U;
constexpr std::align_val_t kLaneAlignment{sizeof(Lanes)};

}  // namespace

void* allocate_zeroed(std::size_t bytes) {
  if (bytes < kLeastMappedBytes) return std::memset(operator new(bytes, kLaneAlignment), 0, bytes);
  void* block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

void free_zeroed(void* block, std::size_t bytes) noexcept {
  if (bytes < kLeastMappedBytes) {
    operator delete(block, kLaneAlignment);
  } else {
    munmap(block, bytes);
  }
}

CellLanes in_all_lanes(const std::vector<float>& values) {
  constexpr Index kGrain = 16384;
  CellLanes lanes(values.size());
  parallel_ranges(std::ssize(values), kGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) lanes[i] = filled_lanes(values[i]);
  });
  return lanes;
}

}  // namespace gpscan
