#include "core/io/arrays/read_arrays.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/io/arrays/cell_filter.hpp"
#include "core/io/grid_file.hpp"
#include "core/io/limits.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/survey.hpp"
#include "core/io/table/number_column.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// Makes a point of each cell that is kept and has a value.
class ArrayReader {
 public:
  ArrayReader(ArrayFile& file, const ReadOptions& options)
      : file_(file),
        options_(options),
        roles_(choose_roles(file, options, input_.report)),
        frame_(*roles_.frame),
        stream_dimension_(roles_.stream_axis ? roles_.stream_axis->dimensions[0] : -1) {
    if (!(cells_in(frame_.shape) < 1e18))
      file.fail(frame_, "has an impossible shape, so the file is corrupt");
    if (roles_.time) time_.emplace(file, roles_, options, input_.report);
    for (const Placement& axis : roles_.projected)
      projected_.push_back(read_coordinate(file, axis, frame_));
    globe_ = projected_.empty() ? read_globe(file, roles_)
                                : globe_from(options.crs, projected_, file, frame_);
    for (const Placement& axis : roles_.map) axes_.push_back(read_coordinate(file, axis, frame_));
    for (const Placement& axis : roles_.plain) axes_.push_back(read_coordinate(file, axis, frame_));
  }

  Input read() {
    const CellFilter filter(file_, frame_, time_ ? &*time_ : nullptr, globe_, options_,
                            input_.report);
    box_ = filter.box();
    read_fields();
    lay_out_shape();
    start_streams(filter);
    merge_repeated_times(filter);
    start_points();
    Slab places = box_;
    if (stream_dimension_ >= 0) places.count[stream_dimension_] = 1;
    for_each_cell(places, [&](const Position& position) { take(position, filter); });
    finish_report();
    finish_axes();
    if ((options_.cell + options_.period).empty()) return std::move(input_);
    const int along = time_dimension();
    return bin_array(std::move(input_), file_.name(),
                     along - (stream_dimension_ >= 0 && along > stream_dimension_ ? 1 : 0),
                     options_);
  }

 private:
  struct Stream {
    std::size_t field;
    std::size_t index;  ///< On the stream axis.
  };

  void read_fields() {
    const double numbers =
        static_cast<double>(2 * roles_.values.size() + 2 * globe_.size() + axes_.size() + 2);
    check_cells(cells_in(box_.count) * static_cast<double>(roles_.values.size()),
                numbers * sizeof(double) / static_cast<double>(roles_.values.size()),
                fmt::format("{}: {}", file_.name(), in_quotes(frame_.name)),
                "keep a part with ‹from›, ‹to›, ‹bbox› or ‹where›");
    const auto numeric = [&](const Placement& placement) {
      if (placement.array != nullptr && placement.array->text)
        file_.fail(*placement.array, "holds text, but numbers are needed");
      return ArrayField(file_, placement, box_);
    };
    const MissingMarks marks(options_.missing);
    for (const Placement& values : roles_.values)
      marks.blank(values_.emplace_back(numeric(values)).values);
    for (const Placement& covariate : roles_.covariates)
      marks.blank(terms_.emplace_back(numeric(covariate)).values);
    if (roles_.exposure) marks.blank(terms_.emplace_back(numeric(*roles_.exposure)).values);
    if (roles_.site) site_.emplace(file_, *roles_.site, box_).make_labels();
    if (roles_.block) block_.emplace(file_, *roles_.block, box_).make_labels();
  }

  /// Results keep the array's shape, unless a small part was chosen from a very large one.
  void lay_out_shape() {
    constexpr double kLargestShape = 20e6;
    shape_ = cells_in(frame_.shape) > kLargestShape ? box_ : whole_of(frame_);
    if (shape_.count != frame_.shape) {
      input_.report.note(
          "Results, and the numbers of cells in them, cover only the part kept: from index ({}), "
          "of shape ({}).",
          fmt::join(shape_.start, ", "), fmt::join(shape_.count, ", "));
    }
    for (int d = 0; d < std::ssize(frame_.shape); ++d) {
      if (d != stream_dimension_) input_.shape.push_back(dimension(d));
    }
  }

  [[nodiscard]] Dimension dimension(int d) const {
    const Placement own = named_placement(file_, frame_, std::to_string(d), "a dimension");
    auto lists =
        those_of(coordinates(), [d](auto* field) { return field->dimensions == std::vector{d}; });
    // The time stands for its dimension even where that has a scale, such as a forecast's issue.
    const auto is_own = [&](const ArrayField* field) {
      return field->name == own.name || (lists.size() == 1 && time_ && field == &time_->field);
    };
    if (own.array != nullptr || lists.size() > 1) std::erase_if(lists, std::not_fn(is_own));
    if (lists.empty()) return {own.name, shape_.count[d], {}, ""};
    const ArrayField& list = *lists.front();
    const auto first = list.values.begin() + static_cast<std::ptrdiff_t>(shape_.start[d]);
    std::vector<double> values(first, first + static_cast<std::ptrdiff_t>(shape_.count[d]));
    if (time_ && &list == &time_->field) {
      return time_->dated ? dated_dimension(std::move(values))
                          : Dimension{list.name, values.size(), values, ""};
    }
    const std::string units = list.array == nullptr ? "" : list.array->text_of("units");
    const bool degrees = !globe_.empty() && (&list == globe_.data() || &list == &globe_[1]);
    return {list.name, values.size(), values,
            !degrees                 ? units
            : &list == globe_.data() ? "degrees_north"
                                     : "degrees_east"};
  }

  [[nodiscard]] std::vector<const ArrayField*> coordinates() const {
    std::vector<const ArrayField*> fields;
    if (time_) fields.push_back(&time_->field);
    for (const auto* group : {&globe_, &projected_, &axes_}) {
      for (const ArrayField& field : *group) fields.push_back(&field);
    }
    return fields;
  }

  /// The dimension along which the time, and no other coordinate, varies; else -1.
  [[nodiscard]] int time_dimension() const {
    if (!time_ || time_->field.dimensions.size() != 1) return -1;
    const int d = time_->field.dimensions[0];
    const auto along =
        std::ranges::count_if(coordinates(), [d](auto* field) { return field->spans(d); });
    return along == 1 && frame_.shape.size() > 1 && !(site_ && site_->spans(d)) ? d : -1;
  }

  void start_streams(const CellFilter& filter) {
    std::optional<ArrayField> labels;
    if (roles_.stream_axis) labels.emplace(file_, *roles_.stream_axis, box_).make_labels();
    for (const ArrayField* field : coordinates()) {
      if (field->spans(stream_dimension_))
        throw refusal("‹stream_axis› is the dimension of {}, which is a coordinate",
                      in_quotes(field->name));
    }
    Position position = box_.start;
    for (std::size_t i = 0; i < (labels ? box_.count[stream_dimension_] : 1); ++i) {
      if (labels) position[stream_dimension_] = box_.start[stream_dimension_] + i;
      if (labels && !filter.keeps_index(stream_dimension_, position)) continue;
      for (std::size_t f = 0; f < values_.size(); ++f) {
        std::string name = values_[f].name;
        if (labels) {
          const std::string& label = labels->labels[static_cast<std::size_t>(labels->at(position))];
          const bool word = labels->array != nullptr && labels->array->text;
          name = !word                 ? fmt::format("{} {}", name, label)
                 : values_.size() == 1 ? label
                                       : fmt::format("{} {}", label, name);
        }
        streams_.push_back({f, labels ? position[stream_dimension_] : 0});
        input_.data.streams.push_back({name, {}, values_[f].array->text_of("units")});
      }
      if (streams_.size() > kMaxStreams) {
        throw refusal(
            "‹stream_axis› gives more streams than the limit of {}; keep a few with ‹where›",
            kMaxStreams);
      }
    }
  }

  /// Slices with the same time are parts of one period, as when files are joined. They are combined
  /// in the first of them.
  void merge_repeated_times(const CellFilter& filter) {
    const int d = time_dimension();
    if (d < 0) return;
    std::map<double, std::vector<std::size_t>> slices;
    Position position = box_.start;
    for (; position[d] < box_.start[d] + box_.count[d]; ++position[d]) {
      const double time = time_->field.at(position);
      if (!std::isnan(time) && filter.keeps_index(d, position)) slices[time].push_back(position[d]);
    }
    std::erase_if(slices, [](const auto& entry) { return entry.second.size() == 1; });
    if (slices.empty()) return;
    repeats_.resize(frame_.shape[d]);
    bool summed = false;
    for (ArrayField& field : values_) {
      const bool counts = ValueSurvey(field.values).are_counts();
      summed = options_.aggregate.empty() ? counts : options_.aggregate == "sum";
      for (const auto& entry : slices) combine(field, d, entry.second, summed);
    }
    input_.report.warn(
        "{} times come more than once, first {}. Their slices were {}; ‹aggregate={}› changes "
        "that.",
        slices.size(), time_text(slices.begin()->first, time_->dated),
        summed ? "summed" : "averaged", summed ? "mean" : "sum");
  }

  void combine(ArrayField& field, int d, const std::vector<std::size_t>& indices, bool summed) {
    Slab first = box_;
    first.start[d] = indices.front();
    first.count[d] = 1;
    for (std::size_t i = 1; i < indices.size(); ++i) repeats_[indices[i]] = true;
    for_each_cell(first, [&](Position position) {
      double& target = field.values[field.offset(position)];
      double sum = 0;
      double present = 0;
      for (const std::size_t index : indices) {
        position[d] = index;
        if (const double value = field.at(position); !std::isnan(value))
          std::tie(sum, present) = std::pair(sum + value, present + 1);
      }
      target = present == 0 ? kNoValue : summed ? sum : sum / present;
    });
    repeat_dimension_ = d;
  }

  void start_points() {
    Dataset& data = input_.data;
    if (!globe_.empty()) data.axes = {{"east", AxisKind::east, {}}, {"north", AxisKind::north, {}}};
    for (const Placement& axis : roles_.plain)
      data.axes.push_back({axis.name, AxisKind::plain, {}});
    for (const Placement& covariate : roles_.covariates)
      data.covariates.push_back({covariate.name, {}});
    if (site_) data.sites.names = site_->labels;
    if (block_) data.blocks.names = block_->labels;
    required_ = coordinates();
    for (const ArrayField& term : terms_) required_.push_back(&term);
    row_.resize(streams_.size());
  }

  void take(const Position& position, const CellFilter& filter) {
    cell_ = position;
    std::int64_t present = 0;
    for (std::size_t s = 0; s < streams_.size(); ++s) {
      if (stream_dimension_ >= 0) cell_[stream_dimension_] = streams_[s].index;
      const char* reason = filter.reason(cell_);
      row_[s] = reason == nullptr ? values_[streams_[s].field].at(cell_) : kNoValue;
      // A cell counts once, however many arrays have a value in it.
      if (streams_[s].field + 1 < values_.size()) continue;
      const auto end = row_.begin() + static_cast<std::ptrdiff_t>(s) + 1;
      const bool any =
          std::any_of(end - std::ssize(values_), end, [](double x) { return !std::isnan(x); });
      any ? ++present : ++reasons_[reason == nullptr ? kGap : reason];
    }
    if (present == 0) return;
    for (const ArrayField* field : required_) {
      const double value = field->at(position);
      const bool unpeopled = roles_.exposure && field == &terms_.back() && value <= 0;
      if (std::isnan(value) || unpeopled) return void(missing_[field] += present);
    }
    input_.report.rows_used += present;
    if (repeats_.empty() || !repeats_[position[repeat_dimension_]]) add_point(position);
  }

  void add_point(const Position& position) {
    Dataset& data = input_.data;
    if (!globe_.empty()) {
      const double latitude = globe_[0].at(position);
      if (std::abs(latitude) > 90) {
        throw refusal("{}: {} holds {}, which is no latitude; name projected places with ‹coords›",
                      file_.name(), in_quotes(globe_[0].name), latitude);
      }
      input_.latitude.push_back(latitude);
      input_.longitude.push_back(wrap_longitude(globe_[1].at(position)));
    }
    for (std::size_t a = 0; a < axes_.size(); ++a)
      data.axes[data.axes.size() - axes_.size() + a].coordinates.push_back(axes_[a].at(position));
    if (time_) times_.push_back(time_->field.at(position));
    for (std::size_t s = 0; s < row_.size(); ++s) data.streams[s].values.push_back(row_[s]);
    for (std::size_t c = 0; c < data.covariates.size(); ++c)
      data.covariates[c].values.push_back(terms_[c].at(position));
    if (roles_.exposure) data.exposure.push_back(terms_.back().at(position));
    if (site_) data.sites.index.push_back(static_cast<std::int32_t>(site_->at(position)));
    if (block_) data.blocks.index.push_back(static_cast<std::int32_t>(block_->at(position)));
    std::size_t cell = 0;
    for (int d = 0; d < std::ssize(position); ++d) {
      if (d != stream_dimension_) cell = cell * shape_.count[d] + position[d] - shape_.start[d];
    }
    input_.cells.push_back(static_cast<std::int64_t>(cell));
  }

  void finish_report() {
    InputReport& report = input_.report;
    extend(report.notes, file_.notes());
    extend(report.warnings, file_.warnings());
    report.rows_read = std::llround(cells_in(frame_.shape));
    for (const auto& [reason, cells] : reasons_) report.dropped[reason] += cells;
    for (const auto& [field, cells] : missing_)
      report.dropped[in_quotes(field->name) + " is missing"] += cells;
    std::int64_t other_streams = report.rows_read - report.rows_used;
    for (const auto& entry : report.dropped) other_streams -= entry.second;
    if (other_streams > 0) report.dropped[Condition::kUnmet] += other_streams;
    if (input_.cells.empty()) {
      throw refusal("{}: none of its {} cells can be used ({})", file_.name(), report.rows_read,
                    reasons_text(report));
    }
    for (const Variable& stream : input_.data.streams) {
      warn_of_gap_mark(stream.name, ValueSurvey(stream.values).lowest, report);
    }
  }

  void finish_axes() {
    const ArrayInfo& root = file_.root();
    if (!roles_.map.empty()) {
      const auto map = root.numbers_of("gpscan_map");
      if (map.size() != 4 ||
          !(std::abs(map[0]) <= 90 && std::abs(map[1]) <= 360 && map[2] >= 0 && map[3] >= 0)) {
        throw refusal("{}: the attribute gpscan_map is damaged; make the grid again", file_.name());
      }
      const bool flat = root.text_of("gpscan_projection") == "equirectangular";
      input_.projection = Projection(
          flat ? Projection::Kind::equirectangular : Projection::Kind::azimuthal, {map[0], map[1]});
      std::tie(input_.cell_width, input_.cell_height) = std::pair(map[2], map[3]);
    } else if (!globe_.empty()) {
      project(is_lattice(file_, globe_), input_);
    }
    std::vector<Axis>& axes = input_.data.axes;
    if (time_) {
      Axis time{time_->dated ? "time" : time_->field.name, AxisKind::time, std::move(times_)};
      if (time_->dated) to_calendar(time, are_months(distinct_values(time_->field.values)));
      input_.period_length = common_step(time);
      axes.insert(roles_.time_position < 0 ? axes.end() : axes.begin() + roles_.time_position,
                  std::move(time));
    }
    if (axes.empty()) file_.fail(frame_, "has no dimension left to scan along");
  }

  static constexpr const char* kGap = "the value is missing";

  const ArrayFile& file_;
  const ReadOptions& options_;
  Input input_;
  const Roles roles_;
  const ArrayInfo& frame_;
  const int stream_dimension_;
  std::optional<TimeField> time_;
  std::vector<ArrayField> globe_;
  std::vector<ArrayField> projected_;
  std::vector<ArrayField> axes_;  ///< East and north, if stored, and the plain ones.
  std::vector<ArrayField> values_;
  std::vector<ArrayField> terms_;  ///< The covariates, then the exposure.
  std::optional<ArrayField> site_;
  std::optional<ArrayField> block_;
  std::vector<const ArrayField*> required_;
  Slab box_;
  Slab shape_;
  std::vector<Stream> streams_;
  std::vector<bool>
      repeats_;  ///< Along `repeat_dimension_`: whether a slice was merged into another.
  int repeat_dimension_ = 0;
  Position cell_;
  std::vector<double> row_;
  std::vector<double> times_;
  std::map<const char*, std::int64_t> reasons_;
  std::map<const ArrayField*, std::int64_t> missing_;
};

}  // namespace

Input read_arrays(const std::string& name, std::span<const NamedArray> arrays,
                  const ReadOptions& options) {
  return read_arrays(ArrayOrigin{name, [arrays] { return open_in_memory(arrays); }}, options);
}

Input read_arrays(ArrayOrigin origin, const ReadOptions& options) {
  if (!options.stream_by.empty()) {
    throw refusal("{} holds arrays, and ‹stream_by› is for tables; use ‹stream_axis›", origin.name);
  }
  for (const auto& [given, option] :
       {std::pair(!options.places.empty(), "‹places›"), std::pair(!options.wide.empty(), "‹wide›"),
        std::pair(options.cumulative.value_or(false), "‹cumulative›"),
        std::pair(!options.strata.empty(), "‹strata›"), std::pair(!options.id.empty(), "‹id›"),
        std::pair(!options.point.empty(), "‹point›")}) {
    if (given) throw refusal("{} holds arrays, and {} is for tables", origin.name, option);
  }
  if (origin.bytes > 0) origin.encoding = options.encoding;
  ArrayFile file(std::move(origin));
  for (const double version : file.root().numbers_of("gpscan_grid_version")) {
    if (version <= kGridFormatVersion) continue;
    throw refusal("{} has format version {}, and this gpscan reads up to {}; use a newer gpscan",
                  file.name(), version, kGridFormatVersion);
  }
  return ArrayReader(file, options).read();
}

}  // namespace gpscan
