#include "ski/field/innovations.hpp"

#include <array>
#include <bit>
#include <cstdint>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

constexpr Index kInnovationsInTask = 4096;

using Words = std::uint32_t __attribute__((vector_size(sizeof(Lanes::Register))));
using SignedWords = std::int32_t __attribute__((vector_size(sizeof(Lanes::Register))));

/// Blackman and Vigna's xoshiro128+, one in each lane of a register.
struct Xoshiro {
  Words next() {
    const Words result = a + d;
    const Words shifted = b << 9U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 11U) | (d >> 21U);
    return result;
  }

  Words a, b, c, d;
};

/// A sum of four uniform numbers, with the cubic term that makes its kurtosis a normal one's.
Lanes::Register innovation(Xoshiro& generator) {
  constexpr float kCubic = 0.0196F;
  constexpr float kSdWithCubic = 1.05359F;
  constexpr float kMeanOfSum = 2 * 65535.0F;
  constexpr float kSdOfSum = 37837.227F;  // 2^16 / sqrt(3).
  const Words first = generator.next();
  const Words second = generator.next();
  const Words sum = (first >> 16U) + (first & 0xFFFFU) + (second >> 16U) + (second & 0xFFFFU);
  const Lanes::Register x =
      (__builtin_convertvector(std::bit_cast<SignedWords>(sum), Lanes::Register) - kMeanOfSum) *
      (1 / kSdOfSum);
  return x * (1 / kSdWithCubic + kCubic / kSdWithCubic * x * x);
}

}  // namespace

void fill_innovations(const RandomKey& key, std::span<Lanes> out) {
  parallel_ranges(std::ssize(out), kInnovationsInTask, [&](Index begin, Index end) {
    // Each task seeds its own generators from the counter-based one.
    std::array<Lanes, 4> seeds{};
    static_assert(seeds.size() * kLanes == kRandomGroup);
    fill_uniform(key, as_floats(seeds), begin / kInnovationsInTask * kRandomGroup);
    for (int part = 0; part < Lanes::kParts; ++part) {
      // The odd factor spreads a float's random bits over the whole word.
      const auto seed = [&](int i) {
        return std::bit_cast<Words>(seeds[i].parts[part]) * 0x9E3779B9U;
      };
      Xoshiro generator{seed(0), seed(1), seed(2), seed(3)};
      for (Index i = begin; i < end; ++i) out[i].parts[part] = innovation(generator);
    }
  });
}

}  // namespace gpscan
