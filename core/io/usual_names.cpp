#include "core/io/usual_names.hpp"

#include <tuple>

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

}  // namespace

int fitness(std::string_view name, Role role) {
  if (is_usual_name(name_key(name), role)) return 2;
  const std::vector<std::string> words = words_of(name);
  const auto tells = [role](const std::string& word) { return is_telling_word(word, role); };
  return std::any_of(words.begin(), words.end(), tells) ? 1 : 0;
}

bool names_years(std::string_view name) {
  const std::vector<std::string> words = words_of(name);
  return std::any_of(words.begin(), words.end(), [](const auto& word) {
    return is_one_of(word, {"year", "yr"});
  });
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
