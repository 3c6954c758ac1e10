#include <cmath>

#include "scan/classical/draws.hpp"

namespace gpscan {
namespace {

/// From this mean on, the Cornish-Fisher expansion gives a Poisson count's far tail to a few
/// percent.
constexpr double kLargeMean = 10;

/// Poisson counts less their means, a batch for each mean.
void draw_poisson_excess(const RandomKey& key, std::span<const double> means,
                         std::span<Lanes> excess) {
  constexpr std::size_t kChunk = 256;
  constexpr int kMostCases = 60;
  std::vector<Lanes> uniform(kChunk);
  std::vector<Lanes> normal(kChunk);
  for (std::size_t first = 0; first < means.size(); first += kChunk) {
    const auto chunk = means.subspan(first, std::min(kChunk, means.size() - first));
    const auto [least, greatest] = std::ranges::minmax(chunk);
    const auto position = static_cast<Index>(first * kLanes);
    if (least < kLargeMean) fill_uniform(key.branch(0), as_floats(uniform), position);
    if (greatest >= kLargeMean) fill_normal(key.branch(1), as_floats(normal), position);
    for (std::size_t i = 0; i < chunk.size(); ++i) {
      const auto mean = static_cast<float>(chunk[i]);
      Lanes& out = excess[first + i];
      if (chunk[i] >= kLargeMean) {
        const float sd = std::sqrt(mean);
        out = lanewise(normal[i], out, [&](auto z, auto) {
          return sd * z + (z * z - 1) * (1.0F / 6) - z * (z * z + 2) * (1 / (72 * sd));
        });
        continue;
      }
      float highest = 0;
      for (int lane = 0; lane < kLanes; ++lane) highest = std::max(highest, uniform[i][lane]);
      out = lanewise(out, out, [&](auto, auto) { return Lanes::Register{} - mean; });
      double term = std::exp(-chunk[i]);
      double below = term;
      for (int cases = 1; cases < kMostCases && below < highest; ++cases) {
        const auto bar = static_cast<float>(below);
        out = lanewise(out, uniform[i],
                       [&](auto count, auto u) { return u > bar ? count + 1 : count; });
        below += term *= chunk[i] / cases;
      }
    }
  }
}

class QuickDraws final : public CaseDraws {
 public:
  /// A row is a set of cells whose total is fixed: all of them under the Poisson null, and a
  /// site's, or those of one of its weekdays, under permutation.
  QuickDraws(const Counts& counts, const StreamCounts& stream)
      : stream_(stream),
        periods_(counts.time.periods),
        permuted_(counts.options.null == Null::permutation),
        days_(counts.options.weekday_by_site ? 7 : 1),
        earlier_(permuted_ ? counts.geometry.sites() * days_ : 1),
        rows_(earlier_.size()),
        columns_(periods_) {
    const Geometry& geometry = counts.geometry;
    const auto day_of = [&](Index period) { return days_ > 1 ? weekday_of(geometry, period) : 0; };
    for (Index t = 0; t < periods_; ++t) day_.push_back(day_of(counts.time.first + t));
    for (const Id point : geometry.order) {
      const double expected = stream.baseline.expected[point];
      if (std::isnan(expected)) continue;
      const Index period = geometry.period[point];
      const Index row = row_of(geometry.site[point], day_of(period));
      rows_[row] += expected;
      (period < counts.time.first ? earlier_[row] : columns_[period - counts.time.first]) +=
          expected;
    }
  }

  [[nodiscard]] bool is_exact() const override { return false; }

  void draw(const RandomKey& key, std::span<Lanes> excess) const override {
    std::vector<Lanes> rows(rows_.size());
    std::vector<Lanes> columns(periods_);
    draw_poisson_excess(key.branch(0), earlier_, rows);
    draw_poisson_excess(key.branch(1), stream_.expected, excess);
    const auto each_cell = [&](auto visit) {
      for (Index site = 0, cell = 0; cell < std::ssize(excess); ++site) {
        for (Index t = 0; t < periods_; ++t, ++cell) {
          visit(excess[cell], static_cast<float>(stream_.expected[cell]),
                rows[row_of(site, day_[t])], columns[t]);
        }
      }
    };
    each_cell([](Lanes& cell, float, Lanes& row, Lanes&) { row += cell; });
    divide(rows, rows_);
    each_cell([](Lanes& cell, float e, Lanes& row, Lanes& column) { column += cell -= e * row; });
    if (!permuted_) return;
    divide(columns, columns_);
    each_cell([](Lanes& cell, float e, Lanes&, Lanes& column) { cell -= e * column; });
  }

 private:
  [[nodiscard]] Index row_of(Index site, int day) const {
    return permuted_ ? site * days_ + day : 0;
  }

  static void divide(std::vector<Lanes>& sums, const std::vector<double>& expected) {
    constexpr double kNothing = 1e-30;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = static_cast<float>(1 / std::max(kNothing, expected[i])) * sums[i];
    }
  }

  const StreamCounts& stream_;
  Index periods_;
  bool permuted_;
  Index days_;
  std::vector<double> earlier_;  ///< What each row expects before the span,
  std::vector<double> rows_;     ///< and in all.
  std::vector<double> columns_;
  std::vector<int> day_;
};

}  // namespace

std::unique_ptr<CaseDraws> quick_draws(const Counts& counts, const StreamCounts& stream) {
  return std::make_unique<QuickDraws>(counts, stream);
}

}  // namespace gpscan
