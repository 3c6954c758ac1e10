#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gpscan {

enum class Role : std::uint8_t { latitude, longitude, time, site };

/// How surely a column or array of this name has a role: 2 if the name says just that (lat), 1 if a
/// word of it does (pickup_latitude), else 0.
int fitness(std::string_view name, Role role);

/// Whether a name says that its numbers are years.
bool names_years(std::string_view name);

/// The positions of the names that fit a role best; none if none fits.
std::vector<int> fittest(std::span<const std::string> names, Role role);

/// The positions of the names that a user may mean by `wanted`: those equal to it, else those equal
/// but for case, else but for spaces and punctuation too.
std::vector<int> matching(std::span<const std::string> names, std::string_view wanted);

}  // namespace gpscan
