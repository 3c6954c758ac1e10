#include "core/io/arrays/roles.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "core/io/arrays/unfolding.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/time_units.hpp"
#include "core/io/text/units.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

constexpr int kByNameAlone = 1;
constexpr int kClaimed = 8;  // More than all other evidence.

bool is_scale(const ArrayInfo& array) {
  return array.dimensions.size() == 1 && array.dimensions[0] == array.name;
}

/// How surely an array has a role: its attributes count most, then being a scale, then its name.
int evidence(const ArrayInfo& array, Role role) {
  const std::string units = array.text_of("units");
  const std::string standard = array.text_of("standard_name");
  bool declared = false;
  if (role == Role::latitude || role == Role::longitude) {
    const bool north = role == Role::latitude;
    const char point = compass_point(units);
    declared = standard == (north ? "latitude" : "longitude") ||
               (north ? point == 'N' || point == 'S' : point == 'E' || point == 'W') ||
               (point == 0 && fitness(array.leaf(), role) == 2 && degrees_per(units));
    if (standard.starts_with("grid_")) return 0;  // About a rotated pole.
  } else if (role == Role::time) {
    if (standard == kIssueTime) return kByNameAlone;  // Any time that the values are of is better.
    declared = TimeUnits::have_origin(units) || array.text_of("axis") == "T";
    if (declared && name_key(array.leaf()) == "validtime") return kClaimed;
  } else {
    declared = array.attributes.contains("cf_role");
  }
  // A large array called t is a temperature.
  const bool named =
      fitness(array.leaf(), role) == 2 && array.shape.size() <= (role == Role::time ? 1 : 2);
  return declared || named ? (declared ? 4 : 0) + (named ? 1 : 0) + (is_scale(array) ? 2 : 0) : 0;
}

/// Whether the frame claims an array: as the scale of a dimension, or among its `coordinates`.
bool belongs_to(const ArrayInfo& frame, const ArrayInfo& array) {
  const std::string listed = frame.text_of("coordinates");
  const std::vector<std::string_view> names = split(listed, ' ');
  return is_scale(array) || std::ranges::count(names, array.leaf(), without_groups) > 0;
}

bool is_usual_axis(const ArrayInfo& array) {
  return (array.shape.size() == 1 && is_one_of(lower_case(array.leaf()), {"x", "y", "z"})) ||
         evidence(array, Role::latitude) > 0 || evidence(array, Role::longitude) > 0;
}

/// The flags that `write_grid` leaves in a file, where the user gave none in their place.
ReadOptions with_stored_flags(const ArrayFile& file, ReadOptions options) {
  const auto stored = [&](const char* attribute) {
    const std::string text = file.root().text_of(attribute);
    std::vector<std::string> names;
    for (const std::string_view name : split(text, '\n')) {
      if (!name.empty() && file.find(name) != nullptr) names.emplace_back(name);
    }
    return names;
  };
  const auto fill = [&](std::string& flag, const char* attribute) {
    if (const auto names = stored(attribute); flag.empty() && !names.empty()) flag = names.front();
  };
  if (options.values.empty()) options.values = stored("gpscan_streams");
  if (options.covariates.empty()) options.covariates = stored("gpscan_covariates");
  if ((options.lat + options.lon).empty() && options.coords.empty()) {
    options.coords = stored("gpscan_coords");
    fill(options.lat, "gpscan_lat");
    fill(options.lon, "gpscan_lon");
  }
  fill(options.time, "gpscan_time");
  fill(options.population, "gpscan_population");
  fill(options.site, "gpscan_site");
  fill(options.block, "gpscan_block");
  return options;
}

/// The one array of numbers that does not describe another.
const ArrayInfo& only_values(const ArrayFile& file, const ReadOptions& options) {
  std::set<const ArrayInfo*> describing;
  for (const auto& names : {options.coords,
                            options.covariates,
                            {options.lat, options.lon, options.time, options.site, options.block,
                             options.population}}) {
    for (const std::string& name : names) describing.insert(file.find(name));
  }
  std::set<std::string, std::less<>> mentioned;
  for (const ArrayInfo& array : file.arrays()) {
    for (const char* attribute : {"coordinates", "bounds", "climatology", "grid_mapping",
                                  "ancillary_variables", "cell_measures"}) {
      const std::string names = array.text_of(attribute);
      for (const std::string_view name : split(names, ' ')) mentioned.emplace(name);
    }
  }
  std::vector<const ArrayInfo*> candidates;
  std::vector<const ArrayInfo*> all;
  for (const ArrayInfo& array : file.arrays()) {
    all.push_back(&array);
    const std::string leaf = array.leaf();

    const bool coordinate = is_scale(array) || mentioned.contains(leaf) ||
                            describing.contains(&array) || leaf.ends_with("_bnds") ||
                            is_usual_axis(array) || evidence(array, Role::time) > 0 ||
                            is_index_array(array) || array.attributes.contains("cf_role");
    if (!coordinate && !array.text && !array.shape.empty()) candidates.push_back(&array);
  }
  if (candidates.size() == 1 || all.size() == 1)
    return *(candidates.empty() ? all : candidates).front();
  if (all.empty()) throw refusal("{} holds no arrays", file.name());
  throw refusal("{}: choose what to scan with ‹value›; it has {}", file.name(),
                listed_arrays(candidates.empty() ? all : candidates));
}

class RoleFinder {
 public:
  RoleFinder(ArrayFile& file, const ReadOptions& options, InputReport& report)
      : file_(file), options_(with_stored_flags(file, options)), report_(report) {}

  Roles find() {
    find_values();
    for (const std::string& name : options_.covariates)
      roles_.covariates.push_back(named(name, "‹covariates›"));
    if (!options_.population.empty()) roles_.exposure = named(options_.population, "‹population›");
    if (!options_.block.empty()) roles_.block = named(options_.block, "‹block›");
    find_stream_axis();
    find_time();
    options_.crs.empty() ? find_globe() : find_projected();
    find_named_coordinates();
    find_gathered_axes();
    find_other_axes();
    find_site();
    if (!found_.empty()) report_.note("Taking {}.", fmt::join(found_, "; "));
    list_roles();
    return roles_;
  }

 private:
  [[nodiscard]] int rank() const { return static_cast<int>(roles_.frame->shape.size()); }

  Placement named(const std::string& name, std::string_view flag, int preferred = -1) {
    Placement placement = named_placement(file_, *roles_.frame, name, flag, preferred);
    taken_.insert(placement.array);
    return placement;
  }

  /// The array with the best evidence for a role, among those that fit the frame.
  std::optional<Placement> recognized(Role role, std::string_view flag, int preferred,
                                      int least = kByNameAlone) {
    std::vector<const ArrayInfo*> best;
    for (const ArrayInfo& array : file_.arrays()) {
      int own = evidence(array, role);
      if (own > 0 && array.text_of("standard_name") != kIssueTime &&
          belongs_to(*roles_.frame, array))
        own += kClaimed;
      if (own < least || array.shape.empty() || !array.refusal.empty() || taken_.contains(&array))
        continue;
      const auto placement = place_on(*roles_.frame, array, preferred);
      if (!placement || (roles_.stream_axis && placement->spans(roles_.stream_axis->dimensions[0])))
        continue;
      if (own > least) best.clear();
      least = own;
      best.push_back(&array);
    }
    if (best.size() > 1) {  // Each group may have its own.
      const auto group = [](const ArrayInfo* array) {
        return array->name.substr(0, array->name.rfind('/') + 1);
      };
      const auto near =
          those_of(best, [&](auto* array) { return group(array) == group(roles_.frame); });
      if (near.size() == 1) best = near;
    }
    if (best.size() > 1 && role != Role::site) {
      throw refusal("{0} has several arrays that could be {1}: {2}; choose one with {1}",
                    file_.name(), flag, listed_arrays(best));
    }
    return best.size() == 1 ? place_on(*roles_.frame, *best.front(), preferred) : std::nullopt;
  }

  void find_values() {
    roles_.frame = options_.values.empty() ? &only_values(file_, options_)
                                           : &file_.array(options_.values.front(), "‹value›");
    const ArrayInfo& frame = *roles_.frame;
    if (!frame.refusal.empty()) file_.fail(frame, "{}", frame.refusal);
    if (frame.shape.empty() || cells_in(frame.shape) == 0)
      file_.fail(frame, "is {}", frame.shape.empty() ? "a single value, not an array" : "empty");
    unfold_onto(frame, file_);
    if (options_.values.empty()) {
      options_.values = {frame.name};
      found_.push_back("the values from " + in_quotes(display_name(frame)));
    }
    for (const std::string& name : options_.values) {
      const ArrayInfo& array = file_.array(name, "‹value›");
      if (taken_.contains(&array)) throw refusal("‹value› names {} twice", in_quotes(name));
      if (array.shape.size() != frame.shape.size()) {
        file_.fail(array, "has other dimensions than {}, so they cannot be streams of one scan",
                   in_quotes(frame.name));
      }
      roles_.values.push_back(named(name, "‹value›"));
    }
  }

  void find_stream_axis() {
    if (options_.stream_axis.empty()) return;
    roles_.stream_axis = named(options_.stream_axis, "‹stream_axis›");
    if (roles_.stream_axis->dimensions.size() != 1 || rank() == 1) {
      throw refusal("‹stream_axis› must be one dimension of several that {} has",
                    in_quotes(roles_.frame->name));
    }
  }

  void find_time() {
    if (!options_.time.empty()) {
      roles_.time = named(options_.time, "‹time›", 0);
      return;
    }
    roles_.time = recognized(Role::time, "‹time›", 0);
    for (int d = 0; d < rank() && !roles_.time; ++d) {
      const Placement indices = indices_along(*roles_.frame, d);
      if (fitness(indices.name, Role::time) == 2 && !has_axis(d)) roles_.time = indices;
    }
    if (!roles_.time) return;
    taken_.insert(roles_.time->array);
    found_.push_back("the time from " + in_quotes(roles_.time->name));
  }

  /// Lists that are only called lat and lon are the plain axes of a lattice, unless they are of
  /// sites.
  void find_globe() {
    const bool given = !(options_.lat + options_.lon).empty();
    if (!given && !options_.coords.empty()) return;
    const auto lat = options_.lat.empty() ? recognized(Role::latitude, "‹lat›", rank() - 2)
                                          : named(options_.lat, "‹lat›", rank() - 2);
    const auto lon = options_.lon.empty() ? recognized(Role::longitude, "‹lon›", rank() - 1)
                                          : named(options_.lon, "‹lon›", rank() - 1);
    if (given && !(lat && lon)) throw refusal("{}: give both ‹lat› and ‹lon›", file_.name());
    if (!lat || !lon) return warn_of_unfit_places();
    const bool lattice = lat->dimensions.size() == 1 && lat->dimensions != lon->dimensions;
    if (!given && lattice && evidence(*lat->array, Role::latitude) == kByNameAlone) {
      report_.note(
          "{0} and {1} have no units, so they are plain axes; ‹lat={0}› ‹lon={1}› puts them on a "
          "map.",
          in_quotes(lat->name), in_quotes(lon->name));
      return;
    }
    roles_.globe = {*lat, *lon};
    taken_.insert({lat->array, lon->array});
    if (!given)
      found_.push_back(
          fmt::format("the place from {}, {}", in_quotes(lat->name), in_quotes(lon->name)));
    if (!file_.root().text_of("gpscan_projection").empty()) {
      for (const char* axis : {"gpscan_east", "gpscan_north"})
        roles_.map.push_back(named(file_.root().text_of(axis), "its map"));
    }
  }

  void warn_of_unfit_places() const {
    for (const ArrayInfo& array : file_.arrays()) {
      if (evidence(array, Role::latitude) == 0 || is_scale(array) || cells_in(array.shape) < 2 ||
          !belongs_to(*roles_.frame, array) || place_on(*roles_.frame, array, rank() - 2))
        continue;
      report_.warn(
          "{} is among the coordinates of {}, but does not fit its shape, so the places are not "
          "used. A ragged array needs the attribute sample_dimension or instance_dimension.",
          in_quotes(array.name), in_quotes(roles_.frame->name));
    }
  }

  /// The first two of `coords` that are not the time, or else the arrays named x and y.
  void find_projected() {
    for (const auto& [usual, back] : {std::pair("x", 1), std::pair("y", 2)}) {
      const auto given = std::ranges::find_if(options_.coords, [&](const std::string& name) {
        return !roles_.time || !same_letters(name, roles_.time->name);
      });
      const bool found = given != options_.coords.end();
      if (!found && file_.find(usual) == nullptr) {
        throw refusal("{}: name the two arrays that are in the system ‹crs› with ‹coords›",
                      file_.name());
      }
      roles_.projected.push_back(named(found ? *given : usual, "‹coords›", rank() - back));
      if (found) options_.coords.erase(given);
    }
  }

  /// A gathered dimension may stand for more than a map, such as depth too.
  void find_gathered_axes() {
    for (const ArrayInfo& array : file_.arrays()) {
      const Folding* fold = file_.folding(array);
      if (fold == nullptr || !fold->gathered || !is_scale(fold->stored) || array.text ||
          taken_.contains(&array) || !options_.coords.empty())
        continue;
      const bool on_map =
          !roles_.globe.empty() && dimension_is_stored_in(array.name, *roles_.globe[0].array);
      if (!on_map) roles_.plain.push_back(named(array.name, "an axis"));
    }
  }

  [[nodiscard]] bool dimension_is_stored_in(const std::string& name, const ArrayInfo& array) const {
    const Folding* fold = file_.folding(array);
    return fold != nullptr && contains(fold->stored.dimensions, name);
  }

  void list_roles() const {
    std::map<const ArrayInfo*, std::string> roles;
    const auto note = [&](std::span<const Placement> placements, const char* role) {
      for (const Placement& placement : placements) roles[placement.array] = role;
    };
    for (const auto& [placement, role] :
         {std::pair(&roles_.exposure, "population"), std::pair(&roles_.site, "site"),
          std::pair(&roles_.block, "block"), std::pair(&roles_.stream_axis, "stream"),
          std::pair(&roles_.time, "time")}) {
      if (*placement) roles[(*placement)->array] = role;
    }
    note(roles_.values, "value");
    note(roles_.covariates, "covariate");
    for (const auto* axes : {&roles_.projected, &roles_.map, &roles_.plain})
      note(*axes, "coordinate");
    for (std::size_t i = 0; i < roles_.globe.size(); ++i)
      roles[roles_.globe[i].array] = i == 0 ? "latitude" : "longitude";
    for (const ArrayInfo& array : file_.arrays())
      report_.columns.push_back({as_utf8(array.name), roles[&array]});
  }

  void find_named_coordinates() {
    const bool each_has_one = std::ssize(options_.coords) == rank();
    for (int i = 0; i < std::ssize(options_.coords); ++i) {
      const Placement axis = named(options_.coords[i], "‹coords›", each_has_one ? i : -1);
      if (roles_.time && axis.name == roles_.time->name) {
        roles_.time_position =
            static_cast<int>(roles_.globe.size() + roles_.projected.size() + roles_.plain.size());
      } else {
        roles_.plain.push_back(axis);
      }
    }
  }

  /// Gives each dimension that has no axis yet its scale, or an array with a usual name, or its
  /// indices.
  void find_other_axes() {
    std::vector<Placement> others;
    for (int d = 0; d < rank(); ++d) {
      if (has_axis(d) || (roles_.frame->shape[d] == 1 && cells_in(roles_.frame->shape) > 1))
        continue;
      if (std::ranges::any_of(others, [d](const Placement& axis) { return axis.spans(d); }))
        continue;
      const std::size_t before = others.size();
      const Placement own = named_placement(file_, *roles_.frame, std::to_string(d), "a dimension");
      if (own.array == nullptr || own.array->text || evidence(*own.array, Role::site) > 0)
        add_usual_axes(d, others);
      if (others.size() == before)
        others.push_back(own.array != nullptr && own.array->text ? indices_along(*roles_.frame, d)
                                                                 : own);
    }
    if (roles_.time && roles_.globe.empty() && roles_.projected.empty() &&
        options_.coords.empty() && !roles_.time->dimensions.empty()) {
      roles_.time_position =
          static_cast<int>(std::ranges::count_if(others, [&](const Placement& axis) {
            return axis.dimensions[0] < roles_.time->dimensions[0];
          }));
    }
    extend(roles_.plain, others);
  }

  /// Where lengths leave it open, latitude and longitude come last, and x, y and z are not used.
  void add_usual_axes(int dimension, std::vector<Placement>& axes) {
    for (const ArrayInfo& array : file_.arrays()) {
      if (!is_usual_axis(array) || array.text || !array.refusal.empty() || taken_.contains(&array))
        continue;
      const int usual = evidence(array, Role::latitude) > 0    ? rank() - 2
                        : evidence(array, Role::longitude) > 0 ? rank() - 1
                                                               : -1;
      const auto placement = place_on(*roles_.frame, array, usual);
      if (!placement || !placement->spans(dimension)) continue;
      axes.push_back(*placement);
      taken_.insert(&array);
      found_.push_back("an axis from " + in_quotes(placement->name));
    }
  }

  void find_site() {
    if (!options_.site.empty()) {
      roles_.site = named(options_.site, "‹site›");
      return;
    }
    const auto site = recognized(Role::site, "‹site›", -1);
    if (site && (site->array->text || site->array->attributes.contains("cf_role")))
      roles_.site = site;
  }

  [[nodiscard]] bool has_axis(int dimension) const {
    const auto spans = [dimension](const Placement& axis) { return axis.spans(dimension); };
    return (roles_.time && spans(*roles_.time)) ||
           (roles_.stream_axis && spans(*roles_.stream_axis)) ||
           std::ranges::any_of(
               std::array{&roles_.globe, &roles_.projected, &roles_.map, &roles_.plain},
               [&](auto* axes) { return std::ranges::any_of(*axes, spans); });
  }

  ArrayFile& file_;
  ReadOptions options_;
  InputReport& report_;
  Roles roles_;
  std::set<const ArrayInfo*> taken_;
  std::vector<std::string> found_;
};

}  // namespace

Placement named_placement(const ArrayFile& file, const ArrayInfo& frame, const std::string& name,
                          std::string_view flag, int preferred) {
  const bool numbered = is_digits(name) && flag != "‹value›";
  for (int d = 0; d < std::ssize(frame.shape) && (numbered || file.find(name) == nullptr); ++d) {
    Placement indices = indices_along(frame, d);
    if (name != std::to_string(d) && !same_letters(name, indices.name)) continue;
    const ArrayInfo* scale = frame.dimensions[d].empty() ? nullptr : file.find(frame.dimensions[d]);
    if (scale == nullptr || scale->shape != std::vector{frame.shape[d]}) return indices;
    return {display_name(*scale), scale, {d}};
  }
  const ArrayInfo& array = file.array(name, flag);
  if (auto placement = place_on(frame, array, preferred)) return *placement;
  file.fail(array, "({}) has the shape ({}), which does not fit that of {} ({}) in just one way",
            flag, fmt::join(array.shape, " x "), in_quotes(frame.name),
            fmt::join(frame.shape, " x "));
}

Roles choose_roles(ArrayFile& file, const ReadOptions& options, InputReport& report) {
  return RoleFinder(file, options, report).find();
}

}  // namespace gpscan
