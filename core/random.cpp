#include "core/random.hpp"

#include <Random123/threefry.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <numbers>
#include <numeric>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

constexpr int kCounters = kRandomGroup / 4;
constexpr Index kRandomGrain = 1024 * kRandomGroup;
constexpr unsigned kThreefryRounds = 13;  // Twelve pass BigCrush, by the generator's authors.

using RandomWords = std::array<std::uint32_t, kRandomGroup>;
using RandomGroup = Eigen::Array<float, kRandomGroup, 1>;

/// The loop compiles to one counter in each vector lane.
[[gnu::flatten]] RandomWords random_words(const RandomKey& key, Index group) {
  const threefry4x32_key_t secret = {{static_cast<std::uint32_t>(key.seed),
                                      static_cast<std::uint32_t>(key.seed >> 32U),
                                      static_cast<std::uint32_t>(key.purpose), key.stream}};
  RandomWords words;
  for (std::uint32_t lane = 0; lane < kCounters; ++lane) {
    const threefry4x32_ctr_t counter = {
        {lane, static_cast<std::uint32_t>(group), static_cast<std::uint32_t>(key.batch), key.part}};
    const threefry4x32_ctr_t block = threefry4x32_R(kThreefryRounds, counter, secret);
    for (int word = 0; word < 4; ++word) words[word * kCounters + lane] = block.v[word];
  }
  return words;
}

/// Small values keep 31 bits, which lets the normal numbers reach 6.6 standard deviations.
RandomGroup uniform_group(const RandomKey& key, Index group) {
  const RandomWords words = random_words(key, group);
  RandomGroup uniform;
  for (int i = 0; i < kRandomGroup; ++i) {
    uniform[i] = static_cast<float>(static_cast<std::int32_t>(words[i] >> 1U));
  }
  return ((uniform + 0.5F) * 0x1p-31F).min(1 - 0x1p-24F);
}

/// Box and Muller's transform.
RandomGroup normal_group(const RandomKey& key, Index group) {
  constexpr int kHalf = kRandomGroup / 2;
  using Half = Eigen::Array<float, kHalf, 1>;
  const RandomGroup uniform = uniform_group(key, group);
  const Half radius = (-2 * uniform.head<kHalf>().log()).sqrt();
  const Half angle = 2 * std::numbers::pi_v<float> * (uniform.tail<kHalf>() - 0.5F);
  RandomGroup normal;
  normal.head<kHalf>() = radius * angle.cos();
  normal.tail<kHalf>() = radius * angle.sin();
  return normal;
}

template <auto MakeGroup>
void fill_groups(const RandomKey& key, std::span<float> out, Index first) {
  parallel_ranges(std::ssize(out), kRandomGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; i += kRandomGroup) {
      const RandomGroup group = MakeGroup(key, (first + i) / kRandomGroup);
      std::copy_n(group.data(), std::min(kRandomGroup, end - i), out.data() + i);
    }
  });
}

}  // namespace

void fill_uniform(const RandomKey& key, std::span<float> out, Index first) {
  fill_groups<uniform_group>(key, out, first);
}

void fill_normal(const RandomKey& key, std::span<float> out, Index first) {
  fill_groups<normal_group>(key, out, first);
}

std::vector<Id> random_order(const RandomKey& key, Index size) {
  std::vector<Id> order(size);
  std::iota(order.begin(), order.end(), 0);
  RandomWords words{};
  for (Index i = 0; i < size; ++i) {
    if (i % kRandomGroup == 0) words = random_words(key, i / kRandomGroup);
    std::swap(order[i], order[(Index{words[i % kRandomGroup]} * (i + 1)) >> 32U]);
  }
  return order;
}

}  // namespace gpscan
