
#include <algorithm>
#include <limits>
#include <set>
#include <tuple>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/refusal.hpp"
#include "core/io/rows/assemble.hpp"
#include "core/io/rows/repairs.hpp"
#include "core/io/rows/tally.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// Turns a tally into points: decides what each bin's value is, and which bins have none.
class Binner {
 public:
  Binner(const Rows& rows, const ReadOptions& options, const Survey& survey,
         const PeriodBins& periods, PlaceFinder& places, InputReport report)
      : rows_(rows),
        layout_(rows.layout),
        survey_(survey),
        places_(places),
        periods_(periods),
        tally_(rows, survey, periods, places),
        area_(places.study_area()) {
    input_.report = std::move(report);
    input_.data = rows.empty_data();
    choose_sums(options.aggregate);
    judge_absent_rows();
    find_partial_periods(options.ends_matter);
    find_doubled_hours();
    if (!layout_.events()) return;
    warn_of_silence();
    warn_of_steady_rows();
  }

  Input assemble() {
    start_input();
    const auto cells = static_cast<std::int64_t>(cells_of(area_.shape));
    std::vector<double> values(summed_.size());
    for (std::int64_t period = first_; period < end_; ++period) {
      for (const StudyArea::Place& place : area_.places) {
        for (int s = 0; s < std::ssize(values); ++s) values[s] = value(place.id, period, s);
        if (std::ranges::all_of(values, [](double x) { return std::isnan(x); })) {
          leave_out(input_.report, "in a period whose sum would lack some rows",
                    tally_.rows_in(place.id, period));
          continue;
        }
        add_point(place, period, values);
        input_.cells.push_back((period - first_) * cells + place.cell);
      }
    }
    if (layout_.reported >= 0) list_arrivals();
    return finish_input();
  }

 private:
  /// Absent rows are zeros here, so every place has a point in every period.
  void list_arrivals() {
    std::vector<Id> position(area_.places.size());
    for (Id at = 0; at < std::ssize(position); ++at) {
      if (area_.places[at].id >= 0) position[area_.places[at].id] = at;
    }
    const auto values = std::max<Id>(1, static_cast<Id>(layout_.values.size()));
    rows_.for_each([&](Row row) {
      const std::int64_t period = periods_.index(row[layout_.time]);
      if (period < first_ || period >= end_) return;
      const auto point = (period - first_) * std::ssize(position) + position[places_.find(row)];
      const auto lag =
          std::clamp<std::int64_t>(periods_.index(row[layout_.reported]) - period, 0, 1 << 30);
      const Id label = layout_.stream < 0 ? 0 : static_cast<Id>(row[layout_.stream]);
      for (Id v = 0; v < values; ++v) {
        const auto amount = static_cast<float>(layout_.events() ? 1 : row[layout_.first_value + v]);
        if (std::abs(amount) > 0) {
          input_.arrivals.push_back(
              {static_cast<Id>(point), label * values + v, static_cast<Id>(lag), amount});
        }
      }
    });
  }

  void choose_sums(const std::string& aggregate) {
    const std::size_t values = std::max<std::size_t>(1, layout_.values.size());
    for (std::size_t s = 0; s < input_.data.streams.size(); ++s) {
      if (layout_.events() || layout_.counts_of_events) {
        summed_.push_back(true);
        continue;
      }
      const bool counts = survey_.columns[layout_.first_value + s % values].are_counts() ||
                          layout_.values[s % values].counts;
      summed_.push_back(aggregate.empty() ? counts : aggregate == "sum");
      if (!summed_.back()) input_.data.streams[s].counts = false;
      if (!aggregate.empty() || s >= values) continue;
      input_.report.note(
          "{} is {}; ‹aggregate={}› changes that.", in_quotes(layout_.values[s].name),
          counts ? "summed, as it holds counts" : "averaged", counts ? "mean" : "sum");
    }
  }

  /// A table of counts either lists its zeros, so that an absent row is a gap, or leaves them out.
  void judge_absent_rows() {
    absent_is_zero_ = layout_.events() || layout_.counts_of_events;
    if (absent_is_zero_ || !any_summed()) return;
    const double full =
        static_cast<double>(area_.places.size() * std::max<std::size_t>(1, rows_.streams.size())) *
        (layout_.time < 0        ? 1
         : survey_.times.empty() ? HUGE_VAL
                                 : static_cast<double>(survey_.times.size()));
    const double filled = static_cast<double>(rows_.size()) / full;
    const auto first = survey_.columns.begin() + layout_.first_value;
    const auto last = first + std::ssize(layout_.values);
    // Zeros are left out only if ones are common; a series of large counts has true gaps.
    const bool sparse =
        std::all_of(first, last, [](const ValueSurvey& c) { return !c.has_zero && c.lowest <= 1; });
    const bool bare = layout_.covariate_names.empty() && layout_.exposure < 0 && layout_.block < 0;
    absent_is_zero_ =
        !layout_.lists_gaps && sparse && bare && (filled < 0.95 || area_.cell_size > 0);
    if (absent_is_zero_) {
      input_.report.note(
          "The table lists no zeros, so a place and period with no row counts as zero.");
    } else if (area_.cell_size == 0 && (filled >= 0.5 || layout_.lists_gaps) && layout_.time >= 0) {
      times_in_period_.resize(periods_.size());
      for (const double time : survey_.times) ++times_in_period_[periods_.index(time)];
      warn_of_uneven_periods();
    }
  }

  /// Months differ by a tenth in length; more than that comes from times that the table lacks.
  void warn_of_uneven_periods() {
    std::int64_t fewest = std::numeric_limits<std::int64_t>::max();
    std::int64_t most = 0;
    for (std::int64_t period = 1; period + 1 < periods_.size(); ++period) {
      if (times_in_period_[period] > 0) fewest = std::min(fewest, times_in_period_[period]);
      most = std::max(most, times_in_period_[period]);
    }
    if (static_cast<double>(fewest) >= 0.9 * static_cast<double>(most)) return;
    input_.report.warn(
        "Periods hold from {} to {} of the table's times, so some sums are low for that reason "
        "alone. ‹aggregate=mean› avoids that.",
        fewest, most);
  }

  /// An end period is partial if a flag cuts into it, or if the hours and days that it lacks hold a
  /// share of the other periods' rows, and too many of them to be absent by chance.
  void find_partial_periods(bool ends_matter) {
    constexpr double kLeastShare = 0.02;
    constexpr double kLeastEvents = 5;
    end_ = periods_.size();
    if (layout_.time < 0 || !any_summed()) return;
    for (const bool last : {false, true}) {
      const CellSums::Shortfall lack = tally_.shortfall(last);
      partial_[last] =
          (last ? periods_.last_is_cut() : periods_.first_is_cut()) ||
          (lack.share >= kLeastShare && (!absent_is_zero_ || lack.rows >= kLeastEvents));
    }
    if (periods_.size() <= (partial_[0] ? 1 : 0) + (partial_[1] ? 1 : 0)) {
      if (periods_.size() > 1) {
        throw refusal("{} covers no whole period of {}; use a shorter ‹period›", rows_.source(),
                      periods_.name());
      }
      partial_ = {false, false};
    }
    if (ends_matter && partial_[1] && !periods_.last_is_cut()) judge_last_period();
    const bool all_summed = std::ranges::all_of(summed_, std::identity());
    for (const bool last : {false, true}) {
      if (!partial_[last]) continue;
      const std::int64_t period = last ? periods_.size() - 1 : 0;
      const char* which = last ? "last" : "first";
      input_.report.note(
          "The {} period, from {}, is covered only in part, so its counts are left out.", which,
          time_text(periods_.start(period), layout_.dated));
      if (!all_summed) continue;
      leave_out(input_.report, fmt::format("in the partial {} period", which),
                tally_.rows_by_period()[period]);
      last ? --end_ : ++first_;
    }
  }

  /// A scan of the last periods must not pass over most of one. One that is all but whole is kept.
  void judge_last_period() {
    constexpr double kAllButWhole = 0.05;
    const double lacking = tally_.shortfall(true).share;
    partial_[1] = lacking >= kAllButWhole;
    if (!partial_[1] || lacking > 0.5) return;
    const double start = periods_.start(periods_.size() - 1);
    throw refusal(
        "{}: the last period, from {}, is covered only in part, so ‹last› would pass over its {} "
        "rows; use a shorter ‹period›, or end before it with ‹to›",
        rows_.source(), time_text(start, layout_.dated), tally_.rows_by_period().back());
  }

  /// Clocks go back in the small hours of a Sunday, so that times without offsets come twice.
  void find_doubled_hours() {
    constexpr double kSunday = 3 * kSecondsPerDay;
    if (times_in_period_.empty() || periods_.kind() != AxisKind::days || periods_.length() >= 1)
      return;
    const auto rows_a_time = [&](std::int64_t period) {
      return static_cast<double>(tally_.rows_by_period()[period]) /
             static_cast<double>(times_in_period_[period]);
    };
    for (std::int64_t period = 1; period + 1 < periods_.size(); ++period) {
      const double start = periods_.start(period);
      if (std::fmod(start - kSunday, 7 * kSecondsPerDay) > 3 * 3600 ||
          !(rows_a_time(period) > 1.3 * std::max(rows_a_time(period - 1), rows_a_time(period + 1))))
        continue;
      doubled_.insert(period);
      input_.report.warn(
          "The clock shows the hour after {} twice, as when summer time ends, so its sums are "
          "gaps. Times with their offsets from UTC keep both hours.",
          date_text(start));
    }
  }

  /// Warns of the longest run of periods with no event, if it should have had many.
  void warn_of_silence() {
    constexpr double kImplausibleEvents = 50;
    const std::vector<std::int64_t>& counts = tally_.rows_by_period();
    std::int64_t longest = 0;
    std::int64_t end = 0;
    for (std::int64_t period = 0, run = 0; period < periods_.size(); ++period) {
      run = counts[period] == 0 ? run + 1 : 0;
      if (run > longest) std::tie(longest, end) = std::pair(run, period);
    }
    if (static_cast<double>(longest * rows_.size()) <
        kImplausibleEvents * static_cast<double>(periods_.size()))
      return;
    input_.report.warn(
        "No event at all is dated from {} until {}. That counts as zeros; if the file has a hole "
        "there, keep one side of it with ‹from› or ‹to›.",
        time_text(periods_.start(end - longest + 1), layout_.dated),
        time_text(periods_.start(end + 1), layout_.dated));
  }

  /// Counts of events differ between periods by at least chance; those of a table of values do not.
  void warn_of_steady_rows() {
    constexpr int kFewestPairs = 10;
    int pairs = 0;
    int steady = 0;
    double previous = 0;
    for (const std::int64_t rows : tally_.rows_by_period()) {
      if (rows == 0) continue;
      const auto count = static_cast<double>(rows);
      ++pairs;
      steady +=
          count > 2 && 10 * (count - previous) * (count - previous) < count + previous ? 1 : 0;
      previous = count;
    }
    if (pairs < kFewestPairs || 4 * steady < 3 * pairs) return;
    input_.report.warn(
        "Rows were counted as events, but nearly every period has the same number of them, as in a "
        "table of values. If it is one, name the column to scan with ‹value›.");
  }

  double value(int place, std::int64_t period, int stream) {
    const CellSums::Total total = tally_.total(place, period, stream);
    if (!summed_[stream])
      return total.present > 0 ? total.sum / static_cast<double>(total.present) : kNoValue;
    if ((period == 0 && partial_[0]) || (period == periods_.size() - 1 && partial_[1]))
      return kNoValue;
    if (doubled_.contains(period)) return kNoValue;
    const std::int64_t needed = times_in_period_.empty() ? 0 : times_in_period_[period];
    if (total.missing > 0 || total.present < needed) {
      short_sums_ += total.present > 0 ? 1 : 0;
      return kNoValue;
    }
    return total.present > 0 || absent_is_zero_ ? total.sum : kNoValue;
  }

  void start_input() {
    const std::size_t points = area_.places.size() * (end_ - first_);
    const std::size_t columns = layout_.width + summed_.size() + 3;
    check_cells(static_cast<double>(points), static_cast<double>(columns * sizeof(double)),
                rows_.source() + ": its places and periods", "use a larger ‹cell› or ‹period›");
    if (absent_is_zero_) reserve_points(points, input_, time_);
  }

  void add_point(const StudyArea::Place& place, std::int64_t period,
                 const std::vector<double>& values) {
    Dataset& data = input_.data;
    for (std::size_t d = 0; d < data.axes.size(); ++d)
      data.axes[d].coordinates.push_back(place.coordinates[d]);
    if (layout_.time >= 0) time_.coordinates.push_back(periods_.coordinate(period));
    if (layout_.geographic) {
      input_.latitude.push_back(place.globe.latitude);
      input_.longitude.push_back(place.globe.longitude);
    }
    int channel = 0;
    for (Variable& stream : data.streams) stream.values.push_back(values[channel++]);
    for (Variable& covariate : data.covariates) {
      const CellSums::Total total = tally_.total(place.id, period, channel++);
      covariate.values.push_back(total.sum / static_cast<double>(total.present));
    }
    if (layout_.exposure >= 0) {  // Each stream's rows repeat it.
      const CellSums::Total total = tally_.total(place.id, period, channel);
      std::int64_t rows = 1;
      for (int s = 0; s < std::ssize(values); ++s) {
        if (summed_[s]) rows = std::max(rows, tally_.total(place.id, period, s).present);
      }
      data.exposure.push_back(total.sum * static_cast<double>(rows) /
                              static_cast<double>(total.present));
    }
    if (!data.sites.names.empty()) data.sites.index.push_back(place.site);
    if (layout_.block >= 0) data.blocks.index.push_back(tally_.block(place.id, period));
  }

  Input finish_input() {
    if (input_.cells.empty()) {
      throw refusal(
          "{}: every period of {} lacks some rows, so none has a sum; use ‹aggregate=mean› or a "
          "shorter ‹period›",
          rows_.source(), periods_.name());
    }
    if (short_sums_ > 0) {
      input_.report.warn(
          "{} sums lack some of their rows and would look low, so they are gaps. ‹aggregate=mean› "
          "keeps them.",
          short_sums_);
    }
    input_.shape = area_.shape;
    if (layout_.time >= 0) {
      std::vector<double> starts;
      for (std::int64_t period = first_; period < end_; ++period)
        starts.push_back(periods_.start(period));
      input_.shape.insert(input_.shape.begin(),
                          layout_.dated ? dated_dimension(starts)
                                        : Dimension{layout_.time_name, starts.size(), starts, ""});
      time_.kind = periods_.kind();
      insert_time_axis(layout_, std::move(time_), input_.data);
      input_.period_length = periods_.length();
    }
    input_.binned = true;
    input_.bin_side = area_.cell_size;
    input_.projection = survey_.projection;
    input_.cell_width = input_.cell_height = layout_.geographic ? area_.cell_size : 0;
    return std::move(input_);
  }

  [[nodiscard]] bool any_summed() const { return std::ranges::any_of(summed_, std::identity()); }

  const Rows& rows_;
  const RowLayout& layout_;
  const Survey& survey_;
  PlaceFinder& places_;
  const PeriodBins& periods_;
  const CellSums tally_;
  const StudyArea area_;
  std::vector<bool> summed_;  ///< For each stream; the others are averaged.
  bool absent_is_zero_ = false;
  std::vector<std::int64_t> times_in_period_;  ///< The rows that a whole sum has, where known.
  std::array<bool, 2> partial_{};
  std::set<std::int64_t> doubled_;
  std::int64_t first_ = 0;
  std::int64_t end_ = 0;
  std::int64_t short_sums_ = 0;
  Axis time_;
  Input input_;
};

}  // namespace

Input bin_rows(const Rows& rows, const ReadOptions& options, InputReport report) {
  const RowLayout& layout = rows.layout;
  const Survey survey(rows);
  const bool gridded =
      layout.places() > 0 && (!options.cell.empty() || (layout.events() && layout.site < 0));
  const std::string far_places = survey.stray_places(layout);
  for (const std::string& strays : {survey.stray_times(layout), gridded ? far_places : ""}) {
    if (!strays.empty()) throw refusal("{}: {}", rows.source(), strays);
  }
  if (options.ends_matter && (!layout.counts_of_events || layout.reported >= 0))
    survey.refuse_late_strays(rows);
  survey.add_warnings(layout, report);
  if (gridded && layout.events()) warn_of_piles(rows, report);

  const PeriodBins periods(rows, survey, options, report);
  const auto layers = static_cast<double>(periods.size() * std::ssize(rows.empty_streams()));
  const auto places = gridded ? grid_cells(rows, survey, options.cell, layers, report)
                              : distinct_sites(rows, survey);
  return Binner(rows, options, survey, periods, *places, std::move(report)).assemble();
}

}  // namespace gpscan
