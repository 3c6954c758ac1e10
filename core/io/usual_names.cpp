#include "core/io/usual_names.hpp"

#include <map>
#include <tuple>

#include "core/io/lists.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

bool is_usual_name(std::string_view key, Role role) {
  switch (role) {
    case Role::latitude:
      return is_one_of(key, {"lat", "lats", "latitude", "latitud", "breitengrad"});
    case Role::longitude:
      return is_one_of(key, {"lon", "lons", "lng", "long", "longitude", "longitud", "längengrad"});
    case Role::time:
      return is_one_of(
          key, {"t", "time", "times", "date", "dates", "datetime", "timestamp", "hour", "day",
                "week", "month", "quarter", "year", "period", "datum", "fecha"});
    case Role::site:
      std::ignore = take_suffix(key, "id") || take_suffix(key, "name") || take_suffix(key, "code");
      return is_one_of(key, {"site", "station", "sensor", "school", "ward", "county", "district",
                             "dept", "department", "region", "tract", "zip", "precinct"});
  }
  return false;
}

bool is_telling_word(std::string_view word, Role role) {
  if (role == Role::time) {
    return is_one_of(word, {"date", "time", "datetime", "timestamp", "dt", "week", "month"});
  }
  return role != Role::site && word != "long" && is_usual_name(word, role);
}

/// The positions with the highest score, if that is positive.
template <class Score>
std::vector<int> best_positions(std::span<const std::string> names, Score score) {
  std::vector<int> best;
  int highest = 1;
  for (int i = 0; i < std::ssize(names); ++i) {
    const int own = score(names[i]);
    if (own > highest) best.clear();
    if (own >= highest) best.push_back(i);
    highest = std::max(highest, own);
  }
  return best;
}

using NameParts = std::initializer_list<std::string_view>;

/// Whether a name has one of `words` as a word, or one of `stems` anywhere.
bool mentions(std::string_view name, NameParts words, NameParts stems = {}) {
  const std::vector<std::string> own = words_of(name);
  const std::string key = name_key(name);
  return std::ranges::any_of(words, [&](auto word) { return contains(own, word); }) ||
         std::ranges::any_of(stems, [&](auto stem) { return has_text(key, stem); });
}

/// Pairs each name whose key has a first part with those whose key has a second in its place.
std::vector<std::array<int, 2>> pairs_among(std::span<const std::string> names, NameParts firsts,
                                            NameParts seconds) {
  constexpr std::size_t kLongestName = 100;
  std::map<std::string, int> by_key;
  for (int i = 0; i < std::ssize(names); ++i) {
    if (names[i].size() <= kLongestName) by_key.emplace(name_key(names[i]), i);
  }
  std::vector<std::array<int, 2>> pairs;
  for (const auto& [key, position] : by_key) {
    for (const std::string_view first : firsts) {
      for (auto at = key.find(first); at != std::string::npos; at = key.find(first, at + 1)) {
        for (const std::string_view second : seconds) {
          const auto other = by_key.find(std::string(key).replace(at, first.size(), second));
          if (other != by_key.end()) pairs.push_back({position, other->second});
        }
      }
    }
  }
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

}  // namespace

bool suggests(std::string_view name, Hint hint) {
  switch (hint) {
    case Hint::place:
      return mentions(name, {"site",  "ward",  "dept", "zip",  "city", "town", "state", "place",
                             "area",  "tract", "beat", "zone", "plz",  "ags",  "geo",   "gps",
                             "geom",  "wkt",   "lat",  "lon",  "lng",  "x",    "y",     "east",
                             "north", "nuts",  "lsoa", "msoa", "ort",  "boro", "addr",  "utm"},
                      {"station",  "sensor",   "school",   "county",   "district", "region",
                       "precinct", "fips",     "geoid",    "zcta",     "zipcode",  "postcode",
                       "postal",   "address",  "location", "borough",  "neighbo",  "municip",
                       "province", "country",  "hospital", "clinic",   "facility", "coord",
                       "latitud",  "longitud", "easting",  "northing", "kreis",    "gemeinde",
                       "commune",  "geometry", "georef",   "geocod",   "admin2",   "latlon"});
    case Hint::stratum:
      return mentions(name,
                      {"age", "ages", "sex", "sexo", "sexe", "race", "edad", "alter", "group"},
                      {"agegr", "agecat", "ageband", "gender", "ethnic", "hispanic", "stratum",
                       "altersgr", "geschlecht"});
    case Hint::event_id:
      return mentions(name, {"id", "no", "nr", "num", "number", "key", "case", "event", "call"},
                      {"incident", "caseid", "eventid", "casenum", "eventnum", "callnum"});
    case Hint::row_number:
      return is_one_of(name_key(name), {"", "objectid", "objectid1", "fid", "ogcfid", "gid", "oid",
                                        "index", "row", "rowid", "unnamed0"});
    case Hint::time:
      return fitness(name, Role::time) > 0 || mentions(name, {"ts", "at", "when", "start"},
                                                       {"date", "time", "epoch", "unix", "created",
                                                        "reported", "occurred", "opened"});
    case Hint::week:
      return mentions(
          name, {"week", "wk", "kw", "semaine", "semana"},
          {"epiweek", "yearweek", "yearwk", "isoweek", "mmwrweek", "weeknum", "weekno", "woche"});
    case Hint::count:
      return mentions(
          name, {"n", "new", "count", "counts", "number", "num"},
          {"case", "death", "calls", "visits", "admi", "confirmed", "positive", "anzahl", "casos"});
    case Hint::running_total:
      return mentions(name, {"cum", "ytd"}, {"cumul", "kumul", "todate", "runningtotal"});
    case Hint::signed_measure:
      return mentions(name, {"temp", "tmin", "tmax", "tavg", "net", "diff", "delta", "score"},
                      {"temperat", "anomal", "change", "balance", "elevation", "degree"});
  }
  return false;
}

std::vector<std::array<int, 2>> degree_pairs(std::span<const std::string> names) {
  return pairs_among(names, {"latitude", "lat", "breite"},
                     {"longitude", "long", "lon", "lng", "länge", "laenge"});
}

std::vector<std::array<int, 2>> plane_pairs(std::span<const std::string> names) {
  std::vector<std::array<int, 2>> pairs = pairs_among(names, {"x"}, {"y"});
  std::erase_if(pairs, [&](const std::array<int, 2>& pair) {
    return !mentions(names[pair[0]], {"point", "utm", "geo", "map"},
                     {"coord", "koord", "centroid"});
  });
  for (const auto& pair : pairs_among(names, {"easting"}, {"northing"})) pairs.push_back(pair);
  return pairs;
}

int fitness(std::string_view name, Role role) {
  if (is_usual_name(name_key(name), role)) return 2;
  const auto tells = [role](const std::string& word) { return is_telling_word(word, role); };
  return std::ranges::any_of(words_of(name), tells) ? 1 : 0;
}

bool names_years(std::string_view name) {
  return mentions(name, {"year", "yr", "epiyear", "isoyear", "mmwryear", "jahr", "meldejahr",
                         "année", "annee", "año"});
}

std::vector<int> fittest(std::span<const std::string> names, Role role) {
  return best_positions(names, [role](const std::string& name) { return fitness(name, role); });
}

std::vector<int> matching(std::span<const std::string> names, std::string_view wanted) {
  wanted = trim(wanted);
  const std::string key = name_key(wanted);
  return best_positions(names, [&](const std::string& name) {
    if (same_letters(name, wanted)) return name == wanted ? 3 : 2;
    return !key.empty() && name_key(name) == key ? 1 : 0;
  });
}

}  // namespace gpscan
