#include "scan/io/batch/shard.hpp"

#include <algorithm>
#include <charconv>

#include "core/io/refusal.hpp"

namespace gpscan {

Shard Shard::parse(std::string_view text) {
  Shard shard = {0, 0};
  const char* end = text.data() + text.size();
  const char* slash = std::from_chars(text.data(), end, shard.number).ptr;
  if (slash == end || *slash != '/' || std::from_chars(slash + 1, end, shard.count).ptr != end ||
      shard.number < 1 || shard.number > shard.count) {
    throw refusal("takes I/N with I from 1 to N, such as 1/4, not '{}'", text);
  }
  return shard;
}

std::string Shard::text() const {
  return fmt::format("{}/{}", number, count);
}

std::vector<Index> Shard::batches(int replicates) const {
  std::vector<Index> mine;
  for (Index batch = number - 1; batch * kLanes < replicates; batch += std::max(count, 1)) {
    mine.push_back(batch);
  }
  return mine;
}

}  // namespace gpscan
