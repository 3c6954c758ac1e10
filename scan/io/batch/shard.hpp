#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

/// A share of the batches of replicates: every count-th, from the number-th on.
struct Shard {
  int number = 1;
  int count = 0;  ///< 0 for a run that is not sharded.

  /// From "I/N". Throws InputError with the words that follow the option's name in a message.
  static Shard parse(std::string_view text);

  [[nodiscard]] bool is_whole() const { return count == 0; }
  [[nodiscard]] std::string text() const;

  /// Its batches, in a test with so many replicates.
  [[nodiscard]] std::vector<Index> batches(int replicates) const;

  bool operator==(const Shard&) const = default;
};

}  // namespace gpscan
