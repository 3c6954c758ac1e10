#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <atomic>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

/// Keeps short arrays, and those that repeat only once. Away from edges and gaps, neighborhoods are
/// translates of each other, with the same shape and the same factor.
///
/// The table of known records forgets, so its size is bounded even if nothing repeats. Which copies
/// are shared thus depends on the threads, but what a caller reads back never does.
class RecordPool {
 public:
  /// For about so many calls of keep().
  explicit RecordPool(Index records);

  /// A copy that lasts as long as the pool. Safe to call from many threads. Throws InputError if
  /// the memory would run out.
  template <class T>
  const T* keep(std::span<const T> record) {
    static_assert(alignof(T) <= sizeof(Length));
    return reinterpret_cast<const T*>(keep_bytes(std::as_bytes(record)));
  }

  /// The whole of a record that keep() returned.
  template <class T>
  static std::span<const T> record_at(const T* start) {
    Length bytes = 0;
    std::memcpy(&bytes, reinterpret_cast<const std::byte*>(start) - sizeof bytes, sizeof bytes);
    return {start, bytes / sizeof(T)};
  }

 private:
  using Length = std::uint32_t;  ///< Stands before each record.

  struct Pages {
    std::vector<std::unique_ptr<std::byte[]>> all;
    std::span<std::byte> unused;
  };

  const std::byte* keep_bytes(std::span<const std::byte> record);

  std::vector<std::atomic<const std::byte*>> by_hash_;
  tbb::enumerable_thread_specific<Pages> pages_;
};

}  // namespace gpscan
