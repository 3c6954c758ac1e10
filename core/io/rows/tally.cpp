#include "core/io/rows/tally.hpp"

#include <algorithm>
#include <limits>

#include "core/io/limits.hpp"

namespace gpscan {

CellSums::CellSums(const Rows& rows, const Survey& survey, const PeriodBins& periods,
                   PlaceFinder& places)
    : source_(rows),
      streams_(static_cast<int>(rows.empty_streams().size())),
      by_period_(periods.size()) {
  const RowLayout& layout = rows.layout;
  const int values = std::max(1, static_cast<int>(layout.values.size()));
  for (int s = 0; s < streams_; ++s) offsets_.push_back(layout.first_value + s % values);
  for (int c = 0; c < std::ssize(layout.covariate_names); ++c)
    offsets_.push_back(layout.first_covariate + c);
  if (layout.exposure >= 0) offsets_.push_back(layout.exposure);
  for (const int offset : offsets_) {
    const ValueSurvey column = layout.events() ? ValueSurvey() : survey.columns[offset];
    const double largest = std::max(column.highest, -column.lowest);
    exponents_.push_back(largest > 0 ? 93 - std::ilogb(largest) : 0);
  }

  const bool timed = layout.time >= 0;
  const double head = timed ? periods.margins(survey.time.low(), 0).first : 0;
  const double tail = timed ? periods.margins(survey.time.high(), periods.size() - 1).second : 0;
  // Periods that reach out to `from` or `to` lack nothing.
  const bool open_head = timed && periods.index(survey.time.low()) == 0;
  const bool open_tail = timed && periods.index(survey.time.high()) == periods.size() - 1;
  // Rows come in any order, so each misses the cache. Counted in batches, their misses overlap.
  constexpr std::size_t kBatch = 256;
  std::vector<std::size_t> batch;
  const auto count_batch = [&] {
    for (const std::size_t at : batch) ++rows_[at];
    batch.clear();
  };
  rows.for_each([&](Row row) {
    std::int64_t period = 0;
    if (timed) {
      period = periods.index(row[layout.time]);
      const auto [before, after] = periods.margins(row[layout.time], period);
      beyond_ends_[0] += open_head && before < head ? 1 : 0;
      beyond_ends_[1] += open_tail && after < tail ? 1 : 0;
    }
    const int place = places.find(row);
    const std::size_t at = bin(place, period);
    if (at >= bins_) make_room(place);
    ++by_period_[period];
    batch.push_back(at);
    if (batch.size() == kBatch) count_batch();
    if (!layout.events()) {
      add_values(row, at);
    } else if (streams_ > 1) {
      ++present_[at * streams_ + static_cast<std::size_t>(row[layout.stream])];
    }
  });
  count_batch();
}

void CellSums::make_room(int place) {
  const RowLayout& layout = source_.layout;
  bins_ = bin(place + 1, 0);
  check_cells(static_cast<double>(bins_) * streams_, 0,
              source_.source() + ": its places and periods",
              "use a larger ‹cell› or ‹period›, or ‹from› and ‹to›");
  rows_.resize(bins_);
  if (streams_ > 1 || !layout.events()) present_.resize(bins_ * offsets_.size());
  if (layout.events()) return;
  missing_.resize(present_.size());
  sums_.resize(present_.size());
  if (layout.block >= 0) blocks_.resize(bins_, std::numeric_limits<int>::max());
}

void CellSums::add_values(Row row, std::size_t at) {
  const RowLayout& layout = source_.layout;
  const auto add = [&](std::size_t channel) {
    const std::size_t slot = at * offsets_.size() + channel;
    const double x = row[offsets_[channel]];
    ++(std::isnan(x) ? missing_ : present_)[slot];
    if (!std::isnan(x)) sums_[slot] += static_cast<Fixed>(std::ldexp(x, exponents_[channel]));
  };
  const std::size_t label = layout.stream < 0 ? 0 : static_cast<std::size_t>(row[layout.stream]);
  for (std::size_t v = 0; v < layout.values.size(); ++v) add(label * layout.values.size() + v);
  for (std::size_t channel = streams_; channel < offsets_.size(); ++channel) add(channel);
  if (layout.block >= 0) blocks_[at] = std::min(blocks_[at], static_cast<int>(row[layout.block]));
}

std::int64_t CellSums::rows_in(int place, std::int64_t period) const {
  return place < 0 || bin(place, period) >= bins_ ? 0 : rows_[bin(place, period)];
}

CellSums::Total CellSums::total(int place, std::int64_t period, int channel) const {
  const std::int64_t rows = rows_in(place, period);
  if (rows == 0) return {};
  const std::size_t slot = bin(place, period) * offsets_.size() + channel;
  const std::int64_t present = present_.empty() ? rows : present_[slot];
  if (sums_.empty()) return {static_cast<double>(present), present, 0};
  return {std::ldexp(static_cast<double>(sums_[slot]), -exponents_[channel]), present,
          missing_[slot]};
}

CellSums::Shortfall CellSums::shortfall(bool last) const {
  if (by_period_.size() < 2) return {};
  const auto beyond = static_cast<double>(beyond_ends_[last ? 1 : 0]);
  const auto others =
      static_cast<double>(source_.size() - (last ? by_period_.back() : by_period_.front()));
  return {beyond / static_cast<double>(by_period_.size() - 1), others > 0 ? beyond / others : 0};
}

}  // namespace gpscan
