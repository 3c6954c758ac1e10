#pragma once

#include <array>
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

/// What a name may hint at. A hint is too weak to give a column its role unless its fields agree.
enum class Hint : std::uint8_t {
  place,           ///< fips, address, Location.
  stratum,         ///< age_group, Sex.
  event_id,        ///< INCIDENT_NUMBER, case_id.
  row_number,      ///< OBJECTID.
  time,            ///< created_at.
  week,            ///< MMWR Week, year_week.
  count,           ///< new_cases.
  running_total,   ///< cum_cases, Deaths YTD.
  signed_measure,  ///< temperature, net_change.
};

bool suggests(std::string_view name, Hint hint);

/// The positions of the names that fit a role best; none if none fits.
std::vector<int> fittest(std::span<const std::string> names, Role role);

/// The positions of pairs of names that differ only in saying latitude or longitude, in that order:
/// INTPTLAT and INTPTLONG.
std::vector<std::array<int, 2>> degree_pairs(std::span<const std::string> names);

/// The same for x and y, with words of coordinates about them: X_COORD and Y_COORD.
std::vector<std::array<int, 2>> plane_pairs(std::span<const std::string> names);

/// The positions of the names that a user may mean by `wanted`: those equal to it, else those equal
/// but for case, else but for spaces and punctuation too.
std::vector<int> matching(std::span<const std::string> names, std::string_view wanted);

}  // namespace gpscan
