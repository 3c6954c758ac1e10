#include "scan/subsets/record_pool.hpp"

#include <algorithm>
#include <bit>
#include <string_view>

#include "core/resources.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// Ten times the distinct factors of a smooth kernel on a three-dimensional lattice.
constexpr std::size_t kMostKnownRecords = 1 << 20;

/// Pages double from the first size, so that a small scan takes little. The largest are few enough
/// to check the memory for each.
constexpr std::size_t kFirstPageBytes = 1 << 16;
constexpr std::size_t kPageDoublings = 6;

}  // namespace

RecordPool::RecordPool(Index records)
    : by_hash_(std::min(kMostKnownRecords, std::bit_ceil(static_cast<std::size_t>(records) + 1))) {}

const std::byte* RecordPool::keep_bytes(std::span<const std::byte> record) {
  const std::string_view text(reinterpret_cast<const char*>(record.data()), record.size());
  auto& slot = by_hash_[std::hash<std::string_view>()(text) & (by_hash_.size() - 1)];
  if (const std::byte* known = slot.load(std::memory_order_acquire)) {
    const auto other = record_at(reinterpret_cast<const char*>(known));
    if (std::string_view(other.data(), other.size()) == text) return known;
  }

  const auto length = static_cast<Length>(record.size());
  const std::size_t room = (length + 2 * sizeof length - 1) / sizeof length * sizeof length;
  Pages& pages = pages_.local();
  if (pages.unused.size() < room) {
    const std::size_t bytes =
        std::max(room, kFirstPageBytes << std::min(pages.all.size(), kPageDoublings));
    if (pages.all.size() >= kPageDoublings &&
        resident_memory() + static_cast<double>(bytes) > available_memory()) {
      throw InputError(
          "the neighborhoods do not fit in the memory that is available; use a smaller ‹k› or "
          "‹window›, or larger cells or periods");
    }
    pages.unused = {
        pages.all.emplace_back(std::make_unique_for_overwrite<std::byte[]>(bytes)).get(), bytes};
  }
  std::byte* start = pages.unused.data() + sizeof length;
  std::memcpy(pages.unused.data(), &length, sizeof length);
  std::ranges::copy(record, start);
  pages.unused = pages.unused.subspan(room);
  slot.store(start, std::memory_order_release);
  return start;
}

}  // namespace gpscan
