#include "core/io/table/places/gazetteer.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/strata.hpp"
#include "core/io/table/places/join.hpp"
#include "core/io/table/places/place_column.hpp"
#include "core/io/table/row_filter.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"
#include "core/wording.hpp"

namespace gpscan {
namespace {

constexpr int kNoPlace = -1;
constexpr int kSeveralPlaces = -2;

bool has_all(const Table& table, const std::vector<std::string>& names) {
  return std::ranges::all_of(names,
                             [&](const std::string& name) { return has_columns(table, name); });
}

/// A code is shown with its leading zeros, if either file has kept them.
std::string shown_name(const std::string& text, const std::string& key) {
  const auto digits = [](const std::string& code) { return is_digits(code) ? code.size() : 0; };
  return digits(key) > digits(text) ? key : text;
}

/// Puts a code with several points, such as the localities of a postal code, at their middle,
/// unless they are too far apart to be one site.
bool gather_points(Gazetteer::Place& place) {
  constexpr double kFarthestKm = 50;
  std::ranges::sort(place.points);
  place.points.erase(std::unique(place.points.begin(), place.points.end()), place.points.end());
  const Projection map(Projection::Kind::azimuthal, mean_on_globe(place.points));
  place.centre = {map.centre().latitude, map.centre().longitude};
  place.scattered = std::ranges::any_of(place.points, [&](GlobePoint point) {
    return std::hypot(map.to_map(point).east, map.to_map(point).north) > kFarthestKm;
  });
  return !place.scattered;
}

/// A few free columns that name a place in words.
std::vector<int> other_names(const Table& table, const Columns& columns) {
  constexpr std::size_t kMost = 2;
  const std::vector<std::string> free = free_names(table, columns);
  std::vector<int> found;
  for (int c = 0; c < std::ssize(free) && found.size() < kMost; ++c) {
    const std::vector<std::string_view> fields = table.first_fields(c);
    if (suggests(free[c], Hint::place) && !fields.empty() && !has_digit(fields.front()))
      found.push_back(c);
  }
  return found;
}

}  // namespace

ReadOptions Gazetteer::options_for(const Table& table, const Table& file, ReadOptions options) {
  for (std::string* name :
       {&options.lat, &options.lon, &options.point, &options.site, &options.population}) {
    if (!has_columns(table, *name) && has_columns(file, *name)) name->clear();
  }
  if (!has_all(table, options.coords) && has_all(file, options.coords)) options.coords.clear();
  return options;
}

Gazetteer::Gazetteer(const Table& file, const Table& table, const ReadOptions& options,
                     Columns& columns, InputReport& report)
    : file_(file), report_(report), with_cells_(!options.cell.empty()) {
  file.source().report_to(report);
  if (!options.population.empty() && columns.exposure < 0) {
    parts_.exposure = file.column(options.population, "‹population›");
    if (has_all(file, options.strata))
      parts_.strata = named_columns(file, options.strata, "‹strata›");
    report.note("Populations come from {}.", file.name());
  }
  if (!options.site_label.empty() && !has_columns(table, options.site_label))
    caption_ = named_parts(file, options.site_label, "‹site_label›");
  // Names of coordinates that the file lacks are the table's.
  const ReadOptions own = options_for(file, table, options);
  choose_listed_place(file, own, parts_);
  if (!parts_.placed()) {
    throw refusal(
        "{} (‹places›) has no column with a usual name for a place; name it with ‹lat› and ‹lon›, "
        "‹coords› or ‹point›. Its header has {}",
        file.name(), quoted_list(file.header()));
  }
  std::vector<int> key;
  if (!options.places_key.empty()) {
    key = named_parts(file, options.places_key, "‹places_key›");
  } else if (!options.site.empty() && columns.site.empty()) {
    key = named_parts(file, options.site, "‹site›");
  }
  key_given_ = !key.empty();
  const bool in_areas = columns.site.empty() && columns.placed() && has_areas(file, parts_);
  if (with_cells_ && (in_areas || has_populations())) {
    throw refusal("‹cell› does not go with the {} of ‹places›; leave one of them out",
                  in_areas ? "areas" : "populations");
  }

  if (in_areas) {
    if (key.empty()) key = naming_columns(file, free_names(file, parts_));
    load(key, own, nullptr);
    index_.emplace(mapped(places_, [](const Place& place) { return &place.outline; }));
    report.note(
        "Each row belongs to the area of {} that holds it, named by {}; ‹places_key› changes that.",
        file.name(), key.empty() ? "its number" : quoted_list(names_at(file, key)));
    return;
  }
  Join join = find_join(table, free_names(table, columns), columns.site, file,
                        free_names(file, parts_), key);
  columns.site = join.site;
  columns.places.clear();
  columns.point = -1;
  columns.geometry = columns.geographic = false;
  columns.time_position = -1;
  site_ = LabelColumn(join.site);
  site_column_ = quoted_list(names_at(table, join.site));
  if (!columns.values.empty()) other_name_ = LabelColumn(other_names(table, columns));
  texts_ = std::move(join.texts);
  std::set<std::string> wanted;
  for (const std::string& text : texts_.names()) wanted.insert(loose_key(text));
  load(join.key, own, &wanted);
  match_texts();
  report.note("The sites in {} are placed by {} of {}.", site_column_,
              quoted_list(names_at(file, join.key)), file.name());
}

/// Areas with one code, or one key that the user chose, are the parts of one. A name that comes
/// twice is more likely that of two counties in different states.
void Gazetteer::load(const std::vector<int>& key, const ReadOptions& options,
                     const std::set<std::string>* wanted) {
  PlaceColumn where(file_, parts_, options, report_);
  axis_names_ = where.names();
  geographic_ = where.geographic();
  std::optional<NumberColumn> population;
  if (has_populations()) population.emplace(file_, parts_.exposure, options, report_);
  LabelColumn label(key);
  LabelColumn caption(caption_);
  LabelColumn stratum(parts_.strata);
  RowKinds kinds(file_);
  std::map<std::string, Place> by_key;
  std::set<std::string> merged;
  std::size_t vertices = 0;
  const auto row = file_.rows();
  while (row->next()) {
    if (kinds.why_not_data(*row) != nullptr) continue;
    check_place_count(file_.name(), rows_in_file_++);
    check_cells(static_cast<double>(by_key.size()), 4 * sizeof(Place), file_.name(),
                "keep the places of the study");
    const std::string text =
        key.empty() ? std::to_string(rows_in_file_) : std::string(label.read(*row));
    if (text.empty() || (wanted != nullptr && !wanted->contains(loose_key(text)))) continue;
    const std::span<const double> centre = where.read(*row);
    if (centre.empty()) continue;
    Place& place = by_key.try_emplace(text, Place{text, text}).first->second;
    if (!caption_.empty() && place.caption.empty()) place.caption = caption.read(*row);
    const bool moved = !place.centre.empty() && !std::ranges::equal(centre, place.centre);
    if (place.centre.empty() || moved) {
      count_vertices(*row, where.outline(), vertices);
      extend(place.outline, where.outline());
      place.centre.assign(centre.begin(), centre.end());
    }
    if (moved && !where.outline().empty() && (key_given_ || has_digit(text))) {
      merged.insert(text);
    } else if (moved && (!geographic_ || !has_digit(text))) {
      place.scattered = true;
    }
    if (geographic_ && where.outline().empty() && (moved || place.points.empty()))
      place.points.push_back({centre[0], centre[1]});
    const double people = population ? population->read(*row) : kNoValue;
    if (people < 0) row->fail("the population is negative; correct it, or list it in ‹missing›");
    if (people > 0) place.people[lower_case(stratum.read(*row))].push_back(people);
    place.populated = place.populated || people > 0;
  }
  for (const std::string& text : merged) {
    Place& place = by_key.at(text);
    const Vertex at = centre_of(place.outline, geographic_);
    place.centre = geographic_ ? std::vector{at.y, at.x} : std::vector{at.x, at.y};
  }
  for (auto& [text, place] : by_key) {
    if (!place.scattered && place.points.size() > 1 && gather_points(place)) merged.insert(text);
    if (geographic_) join_across_date_line(place.outline);
  }
  if (!merged.empty()) {
    report_.note("Places with one key are taken as one site: {}.",
                 quoted_list(std::vector(merged.begin(), merged.end())));
  }
  for (auto& entry : by_key) places_.push_back(std::move(entry.second));
}

void Gazetteer::match_texts() {
  std::unordered_map<std::string, int> exact;
  std::unordered_map<std::string, int> loose;
  for (int p = 0; p < std::ssize(places_); ++p) {
    exact.emplace(places_[p].key, p);
    if (const auto [at, fresh] = loose.emplace(loose_key(places_[p].key), p); !fresh)
      at->second = kSeveralPlaces;
  }
  place_of_text_.assign(texts_.size(), kNoPlace);
  const std::vector<std::string> texts = texts_.names();
  for (auto text = texts.rbegin(); text != texts.rend(); ++text) {  // The first spelling is shown.
    const auto same = exact.find(*text);
    const auto like = loose.find(loose_key(*text));
    const int p = same != exact.end()   ? same->second
                  : like != loose.end() ? like->second
                                        : kNoPlace;
    place_of_text_[texts_.insert(*text)] = p >= 0 && places_[p].scattered ? kSeveralPlaces : p;
    if (p >= 0) places_[p].name = shown_name(*text, places_[p].key);
  }
}

std::pair<Gazetteer::Place*, const char*> Gazetteer::locate(const RowCursor& row,
                                                            std::span<const double> at) {
  int p = kNoPlace;
  if (index_) {
    p = index_->find(geographic_ ? Vertex{at[1], at[0]} : Vertex{at[0], at[1]});
    if (p < 0 && geographic_) p = index_->find({at[1] + (at[1] < 0 ? 360 : -360), at[0]});
    if (p < 0) return {nullptr, "in no area of ‹places›"};
  } else {
    const std::string_view text = site_.read(row);
    if (text.empty()) {
      const std::string_view name = other_name_.read(row);
      if (!name.empty() && nameless_.size() < kMaxPlaces) nameless_.insert(name);
      return {nullptr, "the site is missing"};
    }
    const std::size_t id = texts_.insert(text);
    if (id < place_of_text_.size()) p = place_of_text_[id];
    if (p == kSeveralPlaces) {
      row.fail(
          "{} is several places in {}; join by a code, or by more columns, with ‹site› and "
          "‹places_key›",
          in_quotes(text), file_.name());
    }
    if (p == kNoPlace && is_total(text)) return {nullptr, "a total of other rows"};
    if (p == kNoPlace) {
      if (!unplaced_.contains(text)) unplaced_.emplace(text);
      return {nullptr, "the site is not in ‹places›"};
    }
  }
  Place& place = places_[p];
  if (place.populated || !has_populations()) return {&place, nullptr};
  unpopulated_.insert(place.name);
  return {nullptr, "the site has no population in ‹places›"};
}

void Gazetteer::complete(Rows& rows) {
  for (const auto* sites : {&unplaced_, &unpopulated_}) {
    if (sites->empty()) continue;
    report_.warn("{} gives no {} for {} of the sites, whose rows are left out: {}.", file_.name(),
                 sites == &unplaced_ ? "place" : "population", sites->size(),
                 quoted_list(std::vector(sites->begin(), sites->end())));
  }
  if (nameless_.size() > 0) {
    report_.warn("Rows with nothing in {} are left out: those of {}.", site_column_,
                 quoted_list(nameless_.names()));
  }
  if (by_area() && rows.layout.events() && rows.size() > 0) list_empty_areas(rows);
  const std::int64_t unused = rows_in_file_ - static_cast<std::int64_t>(rows.sites.size());
  if (unused > 0 && parts_.strata.empty()) {
    report_.note("The study does not use {} of {}.", count_of(unused, "row"), file_.name());
  }
}

/// As with cells, an empty area among the others is a zero, and one beyond them is outside the
/// study.
void Gazetteer::list_empty_areas(Rows& rows) {
  std::array<Extremes, 2> box;
  for (const Place& place : places_) {
    for (std::size_t d = 0; d < 2 && place.label >= 0; ++d) box[d].add(place.centre[d]);
  }
  std::vector<const Place*> empty;
  for (Place& place : places_) {
    const auto within = [&](int d) { return box[d].covers(place.centre[d]); };
    if (place.label >= 0 || !within(0) || !within(1) || (has_populations() && !place.populated))
      continue;
    place.label = rows.sites.insert(place.name);
    empty.push_back(&place);
  }
  const std::vector<int> ranks = rows.sites.ranks();
  for (const Place* place : empty) {
    std::vector<double>& row = rows.listed_sites.emplace_back(place->centre);
    row.resize(rows.layout.width);
    row[rows.layout.site] = ranks[place->label];
  }
  if (empty.empty()) return;
  report_.note("Areas among the others that hold no event count as zeros: {}.", empty.size());
}

/// The rows of one place repeat its population, unless they are the parts of an area.
double Gazetteer::people_of(const Place& place, const std::vector<double>& rows) const {
  if (std::equal(rows.begin() + 1, rows.end(), rows.begin())) return rows.front();
  if (place.outline.size() > 1 || place.points.size() == rows.size()) return sum_of(rows);
  throw refusal(
      "{} gives {} several populations; keep one row for it, or name what splits its rows, in both "
      "files, with ‹strata›",
      file_.name(), in_quotes(place.key));
}

void Gazetteer::standardize(const Rows& rows) {
  if (parts_.strata.empty()) return;
  std::map<std::string, double> cases_of;
  const std::vector<std::string> strata = rows.strata.names();
  const std::vector<double> counted = cases_by_stratum(rows);
  for (std::size_t s = 0; s < strata.size(); ++s) cases_of[lower_case(strata[s])] += counted[s];
  std::map<std::string, double> people_in;
  for (const Place& place : places_) {
    if (place.label < 0) continue;
    for (const auto& [stratum, people] : place.people) {
      if (cases_of.contains(stratum) || !is_total(stratum))
        people_in[stratum] += people_of(place, people);
    }
  }
  for (const auto& [stratum, cases] : cases_of) {
    if (cases <= 0 || people_in.contains(stratum)) continue;
    throw refusal(
        "{} gives the stratum {} no population, but it has cases; write it alike in both files, or "
        "leave it out with ‹where›",
        file_.name(), in_quotes(stratum));
  }
  const auto weights =
      stratum_weights(mapped(people_in, [&](const auto& entry) { return cases_of[entry.first]; }),
                      mapped(people_in, [](const auto& entry) { return entry.second; }));
  weights_.clear();
  for (const auto& entry : people_in) weights_.emplace(entry.first, weights[weights_.size()]);
  report_.note("The populations are standardized over {} strata.", weights.size());
}

void Gazetteer::attach(Input& input) {
  const std::vector<std::string>& names = input.data.sites.names;
  if (!caption_.empty()) input.site_labels.resize(names.size());
  for (const Place& place : places_) {
    if (caption_.empty() || place.label < 0) continue;
    input.site_labels[std::ranges::lower_bound(names, place.name) - names.begin()] = place.caption;
  }
  if (with_cells_) return;
  Dataset& data = input.data;
  std::vector<double> people(names.size());
  input.outlines.resize(names.size());
  index_.reset();
  for (Place& place : places_) {
    if (place.label < 0) continue;
    const auto site = std::ranges::lower_bound(names, place.name) - names.begin();
    for (const auto& [stratum, rows] : place.people) {
      if (weights_.contains(stratum)) people[site] += weights_[stratum] * people_of(place, rows);
    }
    input.outlines[site] = std::move(place.outline);
  }
  if (std::ranges::all_of(input.outlines, &Outline::empty)) input.outlines.clear();
  if (!has_populations()) return;
  std::set<std::string> unexposed;
  data.exposure.reserve(data.size());
  for (std::size_t point = 0; point < data.size(); ++point) {
    const int site = data.sites.index[point];
    data.exposure.push_back(people[site] > 0 ? people[site] : 1);
    if (people[site] > 0) continue;
    unexposed.insert(names[site]);
    for (Variable& stream : data.streams) stream.values[point] = kNoValue;
  }
  if (unexposed.empty()) return;
  input.report.warn("Only strata without a case live in these sites, so they are gaps: {}.",
                    quoted_list(std::vector(unexposed.begin(), unexposed.end())));
}

}  // namespace gpscan
