#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "gpscan/dataset.hpp"
#include "gpscan/options.hpp"

namespace gpscan {

/// The words for an enumeration on the command line and in files, in the order of its values.
template <class Enum>
inline constexpr std::array<std::string_view, 0> kNames{};
template <>
inline constexpr auto kNames<Family> = std::to_array<std::string_view>({"auto", "gaussian",
                                                                        "counts", "measurements"});
template <>
inline constexpr auto kNames<Kernel> =
    std::to_array<std::string_view>({"auto", "rbf", "matern12", "matern32", "matern52", "none"});
template <>
inline constexpr auto kNames<Mean> = std::to_array<std::string_view>({"auto", "zero", "constant",
                                                                      "linear"});
template <>
inline constexpr auto kNames<Engine> =
    std::to_array<std::string_view>({"auto", "dense", "kronecker", "ski", "spectral"});
template <>
inline constexpr auto kNames<Method> = std::to_array<std::string_view>({"auto", "exact", "beta-max",
                                                                        "grq", "stepwise", "gpns",
                                                                        "cylinder", "independent",
                                                                        "pointwise"});
template <>
inline constexpr auto kNames<Direction> = std::to_array<std::string_view>({"both", "high", "low"});
template <>
inline constexpr auto kNames<Null> = std::to_array<std::string_view>({"learned", "poisson",
                                                                      "permutation", "bernoulli"});
template <>
inline constexpr auto kNames<AxisKind> =
    std::to_array<std::string_view>({"plain", "east", "north", "time", "days", "months"});

template <class Enum>
constexpr std::string_view name_of(Enum value) {
  return kNames<Enum>[static_cast<std::size_t>(value)];
}

template <class Enum>
constexpr std::optional<Enum> named(std::string_view name) {
  for (std::size_t i = 0; i < kNames<Enum>.size(); ++i) {
    if (kNames<Enum>[i] == name) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

}  // namespace gpscan
