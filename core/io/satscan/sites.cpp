#include "core/io/satscan/sites.hpp"

#include <cmath>
#include <numbers>
#include <set>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

std::vector<double> place_in(const SatscanRecords& record, int first, int count, bool geographic) {
  std::vector<double> place(count);
  for (int d = 0; d < count; ++d) place[d] = record.number(first + d, "a coordinate");
  if (geographic && !are_degrees(place)) {
    record.fail("these are not a latitude and a longitude; Cartesian ones need CoordinatesType=0");
  }
  return place;
}

void require_records(const SatscanFile& file, bool found) {
  if (!found) throw refusal("{} is empty", file.name());
}

}  // namespace

std::vector<double> on_sphere(const std::vector<double>& degrees) {
  const double latitude = degrees[0] * std::numbers::pi / 180;
  const double longitude = degrees[1] * std::numbers::pi / 180;
  return {kSatscanEarthKm * std::cos(longitude) * std::cos(latitude),
          kSatscanEarthKm * std::sin(longitude) * std::cos(latitude),
          kSatscanEarthKm * std::sin(latitude)};
}

bool are_degrees(const std::vector<double>& place) {
  return place.size() == 2 && std::abs(place[0]) <= 90 && std::abs(place[1]) <= 180;
}

SitePlaces read_coordinates(const SatscanFile& file, bool geographic) {
  SitePlaces places;
  for (SatscanRecords record(file); record.next();) {
    const int count = geographic ? 2 : std::max(2, static_cast<int>(record.fields().size()) - 1);
    const std::vector<double> place = place_in(record, 1, count, geographic);
    if (!places.empty() && place.size() != places.begin()->second.size()) {
      record.fail("the number of coordinates differs from that of the lines before");
    }
    if (places.try_emplace(std::string(record.fields()[0]), place).first->second != place) {
      record.fail("{} already has another place", in_quotes(record.fields()[0]));
    }
  }
  require_records(file, !places.empty());
  return places;
}

void add_named_sites(const SatscanFile& file, std::size_t columns, SitePlaces& places) {
  for (SatscanRecords record(file); record.next();) {
    for (const auto name : record.fields().first(std::min(columns, record.fields().size()))) {
      if (!places.contains(name)) places.try_emplace(std::string(name));
    }
  }
  require_records(file, !places.empty());
}

std::vector<std::vector<double>> read_centers(const SatscanFile& file, std::size_t dimensions,
                                              bool geographic) {
  std::vector<std::vector<double>> centers;
  for (SatscanRecords record(file); record.next();) {
    if (record.fields().size() != dimensions) {
      record.fail("a center must have {} coordinates, and no name or dates", dimensions);
    }
    centers.push_back(place_in(record, 0, static_cast<int>(dimensions), geographic));
  }
  drop_repeats(centers);
  require_records(file, !centers.empty());
  return centers;
}

SiteNumbers::SiteNumbers(const std::vector<std::string>& names) {
  for (Id site = 0; site < std::ssize(names); ++site) numbers_.try_emplace(names[site], site);
}

Id SiteNumbers::find(std::string_view name) const {
  const auto found = numbers_.find(name);
  return found == numbers_.end() ? -1 : found->second;
}

Id SiteNumbers::at(const RowCursor& record, int column) const {
  const Id site = find(field_of(record, column));
  if (site < 0) {
    record.fail("{} is none of the sites", in_quotes(field_of(record, column)));
  }
  return site;
}

std::vector<Geography::Link> read_network(const SatscanFile& file, const SiteNumbers& sites,
                                          const std::vector<std::vector<double>>& positions) {
  std::vector<Geography::Link> links;
  for (SatscanRecords record(file); record.next();) {
    const std::size_t fields = record.fields().size();
    Geography::Link link = {sites.at(record, 0), sites.at(record, fields > 1 ? 1 : 0)};
    if (fields > 2) {
      link.length = record.number(2, "a distance");
      if (link.length < 0) record.fail("the distance is negative");
    } else if (fields == 2) {
      if (positions.empty() || positions[link.from].empty() || positions[link.to].empty()) {
        record.fail("the link needs a distance, as its sites have no coordinates");
      }
      for (std::size_t d = 0; d < positions[link.from].size(); ++d) {
        link.length = std::hypot(link.length, positions[link.from][d] - positions[link.to][d]);
      }
    }
    links.push_back(link);
  }
  require_records(file, !links.empty());
  return links;
}

IndexSets read_neighbors(const SatscanFile& file, const SiteNumbers& sites) {
  IndexSets rows;
  for (SatscanRecords record(file); record.next();) {
    std::vector<Id> row;
    std::set<Id> seen;
    for (int column = 0; column < std::ssize(record.fields()); ++column) {
      row.push_back(sites.at(record, column));
      if (!seen.insert(row.back()).second) {
        record.fail("{} is named twice", in_quotes(record.fields()[column]));
      }
    }
    rows.push_back(row);
  }
  require_records(file, rows.size() > 0);
  return rows;
}

std::vector<double> read_sizes(const SatscanFile& file, const SiteNumbers& sites, bool strict) {
  std::vector<double> sizes(sites.size());
  for (SatscanRecords record(file); record.next();) {
    const Id site = strict ? sites.at(record, 0) : sites.find(record.fields()[0]);
    const double size = record.number(1, "a population");
    if (size < 0) record.fail("the population is negative");
    if (site >= 0) sizes[site] += size;
  }
  require_records(file, std::ranges::any_of(sizes, [](double size) { return size > 0; }));
  return sizes;
}

}  // namespace gpscan
