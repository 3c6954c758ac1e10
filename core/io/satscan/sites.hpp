#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/io/satscan/records.hpp"
#include "core/study.hpp"

/// SaTScan's files of places: coordinates, grid centers, networks, neighbors and sizes.
namespace gpscan {

/// SaTScan's earth, on which distances are chords.
inline constexpr double kSatscanEarthKm = 6367;

/// The point on that sphere at a latitude and longitude.
std::vector<double> on_sphere(const std::vector<double>& degrees);

/// The coordinates of each site, by name.
using SitePlaces = std::map<std::string, std::vector<double>, std::less<>>;

/// Throws InputError, as do all of these. With `geographic` the coordinates must be degrees.
SitePlaces read_coordinates(const SatscanFile& file, bool geographic);

bool are_degrees(const std::vector<double>& place);

/// Adds the sites named in the first `columns` fields of each record, with no coordinates.
void add_named_sites(const SatscanFile& file, std::size_t columns, SitePlaces& places);

/// A place on each line, with as many coordinates as the sites have.
std::vector<std::vector<double>> read_centers(const SatscanFile& file, std::size_t dimensions,
                                              bool geographic);

/// Finds the number of a site by its name.
class SiteNumbers {
 public:
  explicit SiteNumbers(const std::vector<std::string>& names);

  /// -1 if there is none.
  [[nodiscard]] Id find(std::string_view name) const;
  /// Of the site that a field names. Throws InputError if there is none.
  [[nodiscard]] Id at(const RowCursor& record, int column) const;
  [[nodiscard]] std::size_t size() const { return numbers_.size(); }

 private:
  std::map<std::string, Id, std::less<>> numbers_;
};

/// Lines of two sites and a length. Without a length, it is the distance between their `positions`.
std::vector<Geography::Link> read_network(const SatscanFile& file, const SiteNumbers& sites,
                                          const std::vector<std::vector<double>>& positions);

IndexSets read_neighbors(const SatscanFile& file, const SiteNumbers& sites);

/// Lines of a site and a size. A site that is not in the study is an error if `strict`.
std::vector<double> read_sizes(const SatscanFile& file, const SiteNumbers& sites, bool strict);

}  // namespace gpscan
