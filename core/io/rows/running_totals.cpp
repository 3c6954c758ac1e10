#include "core/io/rows/repairs.hpp"

#include <algorithm>

#include "core/io/refusal.hpp"
#include "core/io/rows/key_index.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/time_axis.hpp"
#include "core/io/usual_names.hpp"

namespace gpscan {
namespace {

struct Moves {
  std::int64_t rises = 0;
  std::int64_t falls = 0;
  std::int64_t longest = 0;  ///< The most times that a series has.
  bool whole = true;
};

Moves moves_of(const SeriesList& sample, int offset) {
  Moves moves;
  for (std::size_t s = 0; s < sample.size(); ++s) {
    double previous = kNoValue;
    std::int64_t times = 0;
    sample.for_each_time(sample[s], [&](SeriesList::Run run) {
      double total = 0;
      for (const double* row : run) total += row[offset];
      if (std::isnan(total)) return;
      moves.rises += total > previous ? 1 : 0;
      moves.falls += total < previous ? 1 : 0;
      moves.whole = moves.whole && total == std::floor(total);
      moves.longest = std::max(moves.longest, ++times);
      previous = total;
    });
  }
  return moves;
}

/// Takes the steps of each series, knowing which times the whole table has.
class StepTaker {
 public:
  StepTaker(Rows& rows, const TimeRange& range, InputReport& report)
      : rows_(rows),
        layout_(rows.layout),
        range_(range),
        report_(report),
        list_(rows, SeriesList::Strata::apart) {
    for (std::size_t s = 0; s < list_.size(); ++s) {
      for (const double* row : list_[s]) times_.insert({row + layout_.time, 1});
    }
    rank_of_time_.resize(times_.size());
    int rank = 0;
    for (const int id : times_.sorted()) rank_of_time_[id] = rank++;
    survey_steps();
  }

  void run() {
    rows_.clear();
    for (std::size_t s = 0; s < list_.size(); ++s) take(list_[s]);
    report_.note(
        "The values are running totals, so each period gets the step from the total before it.");
    if (restarts_ > 0) {
      report_.note("The totals start again from zero at {} of the times.", restarts_);
    }
    if (rows_.size() > 0) return;
    throw refusal("{}: ‹cumulative› needs two totals of a site, at different times ({})",
                  rows_.source(), reasons_text(report_));
  }

 private:
  /// The sums of all series' totals at a time, and of the totals before those.
  struct Level {
    double before = 0;
    double now = 0;
    std::int64_t falls = 0;
    std::int64_t positive = 0;

    /// As those of a year to date do in January. A correction touches a few series.
    [[nodiscard]] bool restarts() const { return 2 * now < before && 2 * falls > positive; }
  };

  [[nodiscard]] int rank_of(const double* row) const {
    return rank_of_time_[times_.find({row + layout_.time, 1})];
  }

  void survey_steps() {
    levels_.resize(times_.size());
    std::int64_t steps = 0;
    std::int64_t skips = 0;
    for (std::size_t s = 0; s < list_.size(); ++s) {
      const SeriesList::Run series = list_[s];
      for (std::size_t i = 1; i < series.size(); ++i, ++steps) {
        const int rank = rank_of(series[i]);
        const int distance = rank - rank_of(series[i - 1]);
        if (distance == 0) refuse_repeat(series[i]);
        skips += distance > 1 ? 1 : 0;
        const double before = series[i - 1][layout_.first_value];
        const double now = series[i][layout_.first_value];
        if (!(before > 0) || std::isnan(now)) continue;
        Level& level = levels_[rank];
        level = {level.before + before, level.now + now, level.falls + (now < before ? 1 : 0),
                 level.positive + 1};
      }
    }
    shared_times_ = 2 * skips <= steps;
    restarts_ = std::ranges::count_if(levels_, &Level::restarts);
  }

  [[noreturn]] void refuse_repeat(const double* row) const {
    const std::string site =
        layout_.site < 0
            ? "one place"
            : in_quotes(rows_.sites.names()[static_cast<std::size_t>(row[layout_.site])]);
    throw refusal(
        "{}: {} has two running totals at {}; name the columns that tell them apart with ‹site› or "
        "‹strata›, or keep one with ‹where›",
        rows_.source(), site, time_text(row[layout_.time], layout_.dated));
  }

  /// A site that enters the table late does so with its first cases, or else with a backlog.
  [[nodiscard]] static bool is_starting_level(SeriesList::Run series, int offset) {
    constexpr std::size_t kStepsCompared = 7;
    constexpr double kFactor = 3;
    constexpr double kLeastLevel = 5;  // Fewer cases may well come in one period.
    double largest = 0;
    for (std::size_t i = 1; i < std::min(series.size(), kStepsCompared + 1); ++i)
      largest = std::fmax(largest, series[i][offset] - series[i - 1][offset]);
    return series[0][offset] > std::max(kLeastLevel, kFactor * largest);
  }

  void take(SeriesList::Run series) {
    std::vector<double> row;
    for (std::size_t i = 0; i < series.size(); ++i) {
      row.assign(series[i], series[i] + layout_.width);
      const int rank = rank_of(series[i]);
      // Where the series share their times, a step over a missing one would look like a spike.
      const bool after_gap = i > 0 && shared_times_ && rank - rank_of(series[i - 1]) > 1;
      bool known = false;
      for (int v = layout_.first_value; v < layout_.first_value + std::ssize(layout_.values); ++v) {
        if (i == 0) {
          if (rank == 0 || is_starting_level(series, v)) row[v] = kNoValue;
        } else if (!levels_[rank].restarts()) {
          row[v] -= series[i - 1][v];
          if (after_gap && row[v] != 0) row[v] = kNoValue;
        }
        known = known || !std::isnan(row[v]);
      }
      if (!range_.contains(row[layout_.time])) {
        leave_out(report_, TimeRange::kOutside, 1);
      } else if (known || layout_.keeps_gaps()) {
        rows_.add(row);
      } else {
        leave_out(report_,
                  i == 0 ? "a first running total, which is a starting level"
                         : "a running total after a missing one, so its step spans periods",
                  1);
      }
    }
  }

  Rows& rows_;
  const RowLayout& layout_;
  const TimeRange& range_;
  InputReport& report_;
  const SeriesList list_;
  KeyIndex times_{1};
  std::vector<int> rank_of_time_;
  std::vector<Level> levels_;  ///< By rank of time, for the first column of values.
  bool shared_times_ = true;
  std::int64_t restarts_ = 0;
};

}  // namespace

void refuse_running_totals(const Rows& rows, const SeriesList& sample, InputReport& report) {
  // New counts fall about as often as they rise, however rare they are; totals fall only when they
  // are corrected. Chance gives 12 rises with at most one fall to fewer than 1 series in 500.
  constexpr std::int64_t kFewestRises = 12;
  constexpr std::int64_t kRisesToAFall = 8;
  constexpr std::int64_t kNamedRisesToAFall = 2;  // A name such as cum_cases needs little proof.
  constexpr std::int64_t kFewestTimes = 4;  // Everything may well rise from one year to the next.
  const RowLayout& layout = rows.layout;
  if (layout.time < 0) return;
  for (int v = 0; v < std::ssize(layout.values); ++v) {
    const Moves moves = moves_of(sample, layout.first_value + v);
    const bool shown = moves.longest >= kFewestTimes && moves.rises >= kFewestRises &&
                       moves.rises >= kRisesToAFall * moves.falls;
    const bool named = suggests(layout.values[v].name, Hint::running_total) &&
                       moves.rises > kNamedRisesToAFall * moves.falls;
    if (!shown && !named) continue;
    const std::string cause = fmt::format(
        "{} looks like running totals: from one time to the next it rises {} times and falls {}",
        in_quotes(layout.values[v].name), moves.rises, moves.falls);
    if (moves.whole || (layout.exposure >= 0 && layout.values.size() == 1)) {
      throw refusal(
          "{}: {}. Add ‹cumulative› to scan its steps, or ‹cumulative=false› to scan it as it is",
          rows.source(), cause);
    }
    report.warnings.push_back(cause + ". If it is, add ‹cumulative›.");
  }
}

void take_steps(Rows& rows, const TimeRange& range, InputReport& report) {
  StepTaker(rows, range, report).run();
}

}  // namespace gpscan
