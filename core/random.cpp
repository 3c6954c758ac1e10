#include "core/random.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <bit>
#include <numbers>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

constexpr int kCounters = kRandomGroup / 4;
constexpr Index kRandomGrain = 1024 * kRandomGroup;
constexpr int kThreefryRounds = 13;  // Twelve pass BigCrush, by the generator's authors.

using RandomWords = std::array<std::uint32_t, kRandomGroup>;
using RandomGroup = Eigen::Array<float, kRandomGroup, 1>;

using FourWords = std::array<std::uint32_t, 4>;
using KeySchedule = std::array<std::uint32_t, 5>;

/// Mixes two pairs of words, and after every fourth round adds the next turn of the key.
template <int Round>
void threefry_round(FourWords& x, const KeySchedule& key) {
  constexpr int kRotations[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5},
                                    {6, 20},  {17, 11}, {25, 10}, {18, 20}};
  constexpr int kPartner = Round % 2 == 0 ? 1 : 3;  // Of word 0; word 2 takes the other.
  x[0] += x[kPartner];
  x[kPartner] = std::rotl(x[kPartner], kRotations[Round % 8][0]) ^ x[0];
  x[2] += x[4 - kPartner];
  x[4 - kPartner] = std::rotl(x[4 - kPartner], kRotations[Round % 8][1]) ^ x[2];
  if constexpr (Round % 4 == 3) {
    constexpr int kTurn = (Round + 1) / 4;
    x = {x[0] + key[kTurn % 5], x[1] + key[(kTurn + 1) % 5], x[2] + key[(kTurn + 2) % 5],
         x[3] + key[(kTurn + 3) % 5] + kTurn};
  }
}

/// Threefry-4x32, of Salmon, Moraes, Dror and Shaw.
template <int... Round>
FourWords threefry(const FourWords& counter, const FourWords& key,
                   std::integer_sequence<int, Round...> /*rounds*/) {
  constexpr std::uint32_t kParity = 0x1BD11BDA;
  const KeySchedule schedule = {key[0], key[1], key[2], key[3],
                                kParity ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
  FourWords x = {counter[0] + key[0], counter[1] + key[1], counter[2] + key[2],
                 counter[3] + key[3]};
  (threefry_round<Round>(x, schedule), ...);
  return x;
}

/// The loop compiles to one counter in each vector lane.
[[gnu::flatten]] RandomWords random_words(const RandomKey& key, Index group) {
  const FourWords secret = {static_cast<std::uint32_t>(key.seed),
                            static_cast<std::uint32_t>(key.seed >> 32U),
                            static_cast<std::uint32_t>(key.purpose), key.stream};
  RandomWords words;
  for (std::uint32_t lane = 0; lane < kCounters; ++lane) {
    const FourWords counter = {lane, static_cast<std::uint32_t>(group),
                               static_cast<std::uint32_t>(key.batch), key.part};
    const FourWords block =
        threefry(counter, secret, std::make_integer_sequence<int, kThreefryRounds>());
    for (int word = 0; word < 4; ++word) words[word * kCounters + lane] = block[word];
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
