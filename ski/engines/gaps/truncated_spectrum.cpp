#include "ski/engines/gaps/truncated_spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

/// Rows of a result that are summed at once: enough to hide the latency of a multiply-add.
constexpr Index kSumsAtOnce = 4;
/// Rows of a batch that a task works on, to stay in the second-level cache.
constexpr Index kCachedRows = 2048;

using BatchSums = std::array<LaneArray<float, kLanes>, kSumsAtOnce>;

/// Adds weight(t, s) row(s) over s < count to each sums[t].
template <class Weight, class Row>
[[gnu::always_inline]] inline void add_weighted_rows(BatchSums& sums, Index count, Weight weight,
                                                     Row row) {
  for (Index s = 0; s < count; ++s) {
    const LaneArray<float, kLanes> values = row(s);
#pragma GCC unroll kSumsAtOnce
    for (Index t = 0; t < kSumsAtOnce; ++t) sums[t] += weight(t, s) * values;
  }
}

/// Adds basis' x to the coefficients of one line.
void analyze_line(const Block<float>& basis, const TruncatedSpectrum::Values& x, Index line,
                  View<float> coefficients) {
  const std::span<const Id> places = x.cells.lines[line];
  const Id* nodes = x.cells.nodes.data() + x.cells.lines.offsets[line];
  for (Index j = 0; j < basis.cols(); j += kSumsAtOnce) {
    BatchSums sums;
    for (Index t = 0; t < kSumsAtOnce; ++t) sums[t] = lanes<kLanes>(coefficients, j + t);
    add_weighted_rows(
        sums, std::ssize(places), [&](Index t, Index s) { return basis(nodes[s], j + t); },
        [&](Index s) { return lanes<kLanes>(x.rows, places[s]); });
    for (Index t = 0; t < kSumsAtOnce; ++t) lanes<kLanes>(coefficients, j + t) = sums[t];
  }
}

/// Writes base x + basis coefficients to `out`, at the listed cells of one line.
void synthesize_line(const Block<float>& basis, const View<float>& coefficients, float base,
                     const TruncatedSpectrum::Values& x, Index line, View<float> out) {
  const std::span<const Id> places = x.cells.lines[line];
  const Id* nodes = x.cells.nodes.data() + x.cells.lines.offsets[line];
  for (Index first = 0; first < std::ssize(places); first += kSumsAtOnce) {
    // The last cell of the line is repeated to fill the last group.
    const auto cell = [&](Index t) { return std::min(first + t, std::ssize(places) - 1); };
    BatchSums sums;
    std::array<const float*, kSumsAtOnce> weights{};
    for (Index t = 0; t < kSumsAtOnce; ++t) {
      sums[t] = base * lanes<kLanes>(x.rows, places[cell(t)]);
      weights[t] = &basis(nodes[cell(t)], 0);
    }
    add_weighted_rows(
        sums, basis.cols(), [&](Index t, Index j) { return weights[t][j]; },
        [&](Index j) { return lanes<kLanes>(coefficients, j); });
    for (Index t = 0; t < kSumsAtOnce; ++t) lanes<kLanes>(out, places[cell(t)]) = sums[t];
  }
}

/// The eigenvectors of a factor that take part in a precision below `bound`; at least one.
std::vector<Id> vectors_below(const Spectrum& spectrum, Index factor, double bound) {
  const Fibers fibers(spectrum.shape(), factor, 1);
  Vector least = Vector::Constant(fibers.length, HUGE_VAL);
  for (Index outer = 0; outer < fibers.outer; ++outer) {
    const double* start = spectrum.precision().data() + outer * fibers.length * fibers.inner;
    least =
        least.cwiseMin(ConstView<double>(start, fibers.length, fibers.inner).rowwise().minCoeff());
  }
  std::vector<Id> kept = all_rows(fibers.length);
  std::erase_if(kept, [&](Id j) { return least[j] >= bound; });
  if (kept.empty()) kept.push_back(0);
  return kept;
}

/// The cells of a grid with one more factor, of which only the nodes `kept` count.
std::vector<Id> extended_cells(const std::vector<Id>& cells, Index length,
                               const std::vector<Id>& kept) {
  std::vector<Id> result;
  result.reserve(cells.size() * kept.size());
  for (const Id cell : cells) {
    for (const Id node : kept) result.push_back(cell * static_cast<Id>(length) + node);
  }
  return result;
}

/// Two buffers that the steps of a transform write to in turn.
std::vector<float>& step_storage(Index step) {
  thread_local std::array<std::vector<float>, 2> storage;
  return storage[step % 2];
}

}  // namespace

CellList::CellList(const Shape& shape, std::span<const Id> cells) : nodes(cells.size()) {
  const auto length = static_cast<Id>(shape.back());
  lines.offsets.assign(cells_of(shape) / length + 1, 0);
  for (const Id cell : cells) ++lines.offsets[cell / length + 1];
  std::partial_sum(lines.offsets.begin(), lines.offsets.end(), lines.offsets.begin());
  std::vector<Index> next = lines.offsets;
  lines.items.resize(cells.size());
  for (Id place = 0; place < std::ssize(cells); ++place) {
    const Index item = next[cells[place] / length]++;
    lines.items[item] = place;
    nodes[item] = cells[place] % length;
  }
}

TruncatedSpectrum::TruncatedSpectrum(const Spectrum& spectrum, double error) {
  const Shape& shape = spectrum.shape();
  const Index last = std::ssize(shape) - 1;
  const double base = spectrum.precision().maxCoeff();
  std::vector<Id> cells = {0};
  if (last == 0) leading_.emplace_back(Matrix::Ones(1, 1), cells);
  for (Index f = 0; f < last; ++f) {
    leading_.emplace_back(spectrum.basis(f), vectors_below(spectrum, f, (1 - error) * base));
    cells = extended_cells(cells, shape[f], leading_.back().kept());
    if (f > 0) slab_lines_ *= shape[f];
  }
  std::vector<Id> kept = vectors_below(spectrum, last, (1 - error) * base);
  const Index rank = std::ssize(kept);
  last_.setZero(shape[last], (rank + kSumsAtOnce - 1) / kSumsAtOnce * kSumsAtOnce);
  last_.leftCols(rank) = spectrum.basis(last)(Eigen::indexing::all, kept).cast<float>();
  kept.resize(last_.cols(), 0);
  slabs_in_task_ = std::max<Index>(1, kCachedRows / (slab_lines_ * last_.cols()));

  const Eigen::ArrayXd values = spectrum.precision()(extended_cells(cells, shape[last], kept));
  precision_ = {static_cast<float>(base), (values - base).cast<float>()};
  root_ = {static_cast<float>(std::sqrt(base)), (values.sqrt() - std::sqrt(base)).cast<float>()};
}

// In both directions, a task's slabs are a block of outer x (length or rank) rows, by inner
// columns.
void TruncatedSpectrum::start(const Filter& filter, std::initializer_list<Values> parts,
                              Block<float>& partial) const {
  const AxisBasis& first = leading_.front();
  partial.resize(first.length(), filter.gains.size() / first.rank() * kLanes);
  parallel_ranges(first.length(), slabs_in_task_, [&](Index begin, Index end) {
    Index outer = (end - begin) * slab_lines_;
    Index inner = last_.cols() * kLanes;
    const auto target = [&](Index factor) {
      return factor == 1 ? partial.row(begin).data()
                         : reused(step_storage(factor), outer, inner).data();
    };
    float* from = target(std::ssize(leading_));
    for (Index line = 0; line < outer; ++line) {
      View<float> coefficients(from + line * inner, last_.cols(), kLanes);
      coefficients.setZero();
      for (const Values& x : parts)
        analyze_line(last_, x, begin * slab_lines_ + line, coefficients);
    }
    for (Index f = std::ssize(leading_) - 1; f > 0; --f) {
      const AxisBasis& basis = leading_[f];
      const Index width = std::exchange(inner, inner * basis.rank());
      outer /= basis.length();
      float* to = target(f);
      for (Index o = 0; o < outer; ++o) {
        View<float> values(from + o * basis.length() * width, basis.length(), width);
        basis.analyze(values, {to + o * inner, basis.rank(), width});
      }
      from = to;
    }
  });
  filter_first_factor(filter, view(partial));
}

void TruncatedSpectrum::filter_first_factor(const Filter& filter, View<float> partial) const {
  const AxisBasis& basis = leading_.front();
  const Index groups = partial.cols() / kLanes;
  const ConstView<float> gains(filter.gains.data(), basis.rank(), groups);
  // A long factor needs width, to spread the cost of reading its basis.
  parallel_ranges(groups, basis.length() <= 256 ? 16 : 32, [&](Index begin, Index end) {
    const AxisBasis::Panel panel = partial.middleCols(begin * kLanes, (end - begin) * kLanes);
    View<float> coefficients = reused(step_storage(0), basis.rank(), panel.cols());
    basis.analyze(panel, coefficients);
    for (Index j = 0; j < basis.rank(); ++j) {
      for (Index g = begin; g < end; ++g)
        lanes<kLanes>(coefficients, j, (g - begin) * kLanes) *= gains(j, g);
    }
    basis.synthesize(coefficients, panel);
  });
}

void TruncatedSpectrum::finish(const Filter& filter, Block<float>& partial, const Values& x,
                               View<float> out) const {
  parallel_ranges(partial.rows(), slabs_in_task_, [&](Index begin, Index end) {
    Index outer = end - begin;
    Index inner = partial.cols();
    float* from = partial.row(begin).data();
    for (Index f = 1; f < std::ssize(leading_); ++f) {
      const AxisBasis& basis = leading_[f];
      inner /= basis.rank();
      View<float> to = reused(step_storage(f), outer * basis.length(), inner);
      for (Index o = 0; o < outer; ++o) {
        basis.synthesize({from + o * basis.rank() * inner, basis.rank(), inner},
                         to.middleRows(o * basis.length(), basis.length()));
      }
      outer *= basis.length();
      from = to.data();
    }
    for (Index line = 0; line < outer; ++line) {
      synthesize_line(last_, {from + line * inner, last_.cols(), kLanes}, filter.base, x,
                      begin * slab_lines_ + line, out);
    }
  });
}

}  // namespace gpscan
