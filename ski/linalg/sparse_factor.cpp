#include "ski/linalg/sparse_factor.hpp"

#include <algorithm>
#include <utility>

#include "core/parallel.hpp"
#include "core/points.hpp"
#include "ski/linalg/local_gp.hpp"

namespace gpscan {
namespace {

constexpr Index kFactorGrain = 4096;

/// Blocks are made from the columns of so many sets at a time, which take some 100 MB.
constexpr Index kSetsAtOnce = 1 << 18;

/// The sum of entries[j] * values[offsets[j]].
template <class T>
T gathered_sum(std::span<const Id> offsets, const float* entries, const T* values) {
  T even = {};
  T odd = {};
  std::size_t j = 0;
  for (; j + 1 < offsets.size(); j += 2) {
    even += entries[j] * values[offsets[j]];
    odd += entries[j + 1] * values[offsets[j + 1]];
  }
  if (j < offsets.size()) even += entries[j] * values[offsets[j]];
  return even + odd;
}

/// The Gram matrices of sets of sparse columns. Sixteen columns at a time are scattered into the
/// lanes of a hash table of their rows, and every column is multiplied by that.
class GramMaker {
 public:
  explicit GramMaker(const FactorColumns& columns) : columns_(columns) {}

  std::span<const double> of(std::span<const Id> set) {
    const Index size = std::ssize(set);
    number_rows(set);
    block_.resize(size * size);
    for (Index first = 0; first < size; first += kLanes) {
      table_.assign(rows_, Lanes{});
      const Index width = std::min<Index>(kLanes, size - first);
      for (Index lane = 0; lane < width; ++lane) {
        const float* entries = columns_.of(set[first + lane]);
        for (const Id row : numbers_[first + lane]) table_[row][lane] = *entries++;
      }
      for (Index i = 0; i < size; ++i) {
        const Lanes sums = gathered_sum(numbers_[i], columns_.of(set[i]), table_.data());
        for (Index lane = 0; lane < width; ++lane) block_[i * size + first + lane] = sums[lane];
      }
    }
    return block_;
  }

 private:
  void number_rows(std::span<const Id> set) {
    numbers_.offsets.resize(1);
    for (const Id column : set)
      numbers_.offsets.push_back(numbers_.offsets.back() + std::ssize(columns_.rows[column]));
    numbers_.items.resize(numbers_.offsets.back());
    const unsigned bits = std::bit_width(2 * numbers_.items.size() + 1);
    slots_.assign(std::size_t{1} << bits, {-1, 0});
    Id* out = numbers_.items.data();
    Id count = 0;
    for (const Id column : set) {
      for (const Id row : columns_.rows[column]) {
        std::size_t slot = static_cast<std::uint32_t>(row) * 0x9E3779B9U >> (32 - bits);
        // One test, as whether a row is new cannot be predicted.
        while (std::min<std::uint32_t>(slots_[slot].first + 1, slots_[slot].first ^ row) != 0)
          slot = (slot + 1) & (slots_.size() - 1);
        const Id is_new = slots_[slot].first >> 31;
        slots_[slot] = {row, slots_[slot].second + (count & is_new)};
        count -= is_new;
        *out++ = slots_[slot].second;
      }
    }
    rows_ = count;
  }

  const FactorColumns& columns_;
  std::vector<std::pair<Id, Id>> slots_;  ///< A row and its number.
  IndexSets numbers_;
  Index rows_ = 0;
  std::vector<Lanes> table_;
  std::vector<double> block_;
};

}  // namespace

SparseFactor::SparseFactor(const Sampling& sampling, const Covariance& covariance,
                           std::shared_ptr<const Parents> parents)
    : parents_(std::move(parents)),
      periods_(sampling.panel.periods),
      diagonal_(parents_->offsets.size()),
      entries_(parents_->offsets.items.size()) {
  const IndexSets& lists = parents_->offsets;
  const auto longest = [&](Index begin, Index end) {
    Index most = 0;
    for (Index list = begin; list < end; ++list) most = std::max(most, std::ssize(lists[list]));
    return most;
  };
  parallel_ranges(lists.size(), kFactorGrain / 4, [&](Index begin, Index end) {
    LocalGp local(sampling, covariance, longest(begin, end));
    std::vector<Id> cells;
    for (Index first = begin; first < end; first += kLanes) {
      const auto width = static_cast<int>(std::min<Index>(kLanes, end - first));
      local.clear(longest(first, first + width));
      for (int lane = 0; lane < width; ++lane) {
        const Id cell = parents_->first_cell[first + lane];
        cells.clear();
        for (const Id offset : lists[first + lane]) cells.push_back(cell + offset);
        local.set(lane, cell, cells);
      }
      const std::span<const Lanes> row = local.solve();
      for (int lane = 0; lane < width; ++lane) {
        diagonal_[first + lane] = row.back()[lane];
        for (std::size_t j = 0; j < lists[first + lane].size(); ++j)
          entries_[lists.offsets[first + lane] + j] = row[j][lane];
      }
    }
  });
}

SparseFactor::SparseFactor(const Panel& panel, std::span<const Id> cells, const Matrix& factor)
    : periods_(panel.periods) {
  Parents all = {
      all_rows(panel.rows()), std::vector<Id>(panel.cells(), -1), {cells.begin(), cells.end()}, {}};
  const Block<float> rows = factor.cast<float>();
  for (Id i = 0; i < rows.rows(); ++i) {
    all.list_of[cells[i]] = i;
    diagonal_.push_back(rows(i, i));
    for (Id j = 0; j < rows.cols(); ++j) {
      constexpr float kNegligible = 1e-8F;
      if (j == i || std::abs(rows(i, j)) <= kNegligible * std::abs(rows(i, i))) continue;
      all.offsets.items.push_back(cells[j] - cells[i]);
      entries_.push_back(rows(i, j));
    }
    all.offsets.offsets.push_back(std::ssize(entries_));
  }
  parents_ = std::make_shared<Parents>(std::move(all));
}

template <class Visit>
void SparseFactor::for_each_entry(Index cell, Visit visit) const {
  const Id list = parents_->list_of[cell];
  if (list < 0) return;
  visit(cell, diagonal_[list]);
  const float* entry = entries_.data() + parents_->offsets.offsets[list];
  for (const Id offset : parents_->offsets[list]) visit(cell + offset, *entry++);
}

template <class T>
void SparseFactor::multiply(std::span<const T> z, std::span<T> out) const {
  const IndexSets& lists = parents_->offsets;
  parallel_ranges(cells(), kFactorGrain, [&](Index begin, Index end) {
    for (Index cell = begin; cell < end; ++cell) {
      const Id list = parents_->list_of[cell];
      out[cell] =
          list < 0 ? T{}
                   : diagonal_[list] * z[cell] +
                         gathered_sum(lists[list], entries_.data() + lists.offsets[list], &z[cell]);
    }
  });
}

template <class T>
void SparseFactor::multiply_transposed(std::span<const T> e, std::span<T> out,
                                       Index first_period) const {
  for (Index row = 0; row < cells(); row += periods_)
    std::fill(&out[row + first_period], &out[row] + periods_, T{});
  T* const sums = out.data();
  for (Index row = 0; row < cells(); row += periods_) {
    for (Index cell = row + first_period, run = 1; cell < row + periods_; cell += run) {
      // Cells that share a list go entry by entry, which streams through memory.
      const Id* list = &parents_->list_of[cell];
      for (run = 1; cell + run < row + periods_ && list[run] == *list;) ++run;
      if (run == 1) {
        for_each_entry(cell,
                       [sums, own = e[cell]](Index to, float entry) { sums[to] += entry * own; });
        continue;
      }
      for_each_entry(cell, [sums, own = &e[cell], run](Index to, float entry) {
        for (Index t = 0; t < run; ++t) sums[to + t] += entry * own[t];
      });
    }
  }
}

template <class T>
void SparseFactor::solve(std::span<T> e) const {
  const IndexSets& lists = parents_->offsets;
  for (Index period = 0; period < periods_; ++period) {
    for (const Id row : parents_->row_order) {
      const Index cell = row * periods_ + period;
      const Id list = parents_->list_of[cell];
      if (list < 0) continue;
      e[cell] =
          1 / diagonal_[list] *
          (e[cell] - gathered_sum<T>(lists[list], entries_.data() + lists.offsets[list], &e[cell]));
    }
  }
}

void SparseFactor::solve_transposed(std::span<double> e) const {
  const std::vector<Id>& order = parents_->row_order;
  for (Index period = periods_ - 1; period >= 0; --period) {
    for (auto row = order.rbegin(); row != order.rend(); ++row) {
      const Index cell = *row * periods_ + period;
      if (parents_->list_of[cell] < 0) continue;
      const double own = 1 / diagonal(cell) * e[cell];
      for_each_entry(cell, [&](Index to, float entry) { e[to] -= entry * own; });
      e[cell] = own;
    }
  }
}

std::vector<float> SparseFactor::column_sums(int power, std::span<const float> weights) const {
  std::vector<float> sums(cells(), 0);
  for (Index cell = 0; cell < cells(); ++cell) {
    const float weight = weights.empty() ? 1 : weights[cell];
    for_each_entry(cell, [&](Index to, float entry) {
      sums[to] += weight * entry * entry * (power == 3 ? std::abs(entry) : 1);
    });
  }
  return sums;
}

FactorColumns SparseFactor::columns(std::span<const Id> of_cells) const {
  std::vector<Id> column_of(cells(), -1);
  std::vector<char> row_is_wanted(cells() / periods_, 0);
  for (Id j = 0; j < std::ssize(of_cells); ++j) {
    column_of[of_cells[j]] = j;
    row_is_wanted[of_cells[j] / periods_] = 1;
  }
  // Cells that share a list have their parents in the same rows.
  const auto periods = static_cast<Id>(periods_);
  std::vector<char> list_is_wanted(diagonal_.size(), 0);
  parallel_ranges(std::ssize(diagonal_), kFactorGrain, [&](Index begin, Index end) {
    for (Index list = begin; list < end; ++list) {
      int wanted = 0;
      for_each_entry(parents_->first_cell[list], [&](Index to, float /*entry*/) {
        wanted |= row_is_wanted[periods == 1 ? to : static_cast<Id>(to) / periods];
      });
      list_is_wanted[list] = static_cast<char>(wanted);
    }
  });
  const auto for_each_wanted = [&](auto visit) {
    for (Id cell = 0; cell < cells(); ++cell) {
      if (parents_->list_of[cell] < 0 || list_is_wanted[parents_->list_of[cell]] == 0) continue;
      for_each_entry(cell, [&](Index to, float entry) {
        if (column_of[to] >= 0) visit(column_of[to], cell, entry);
      });
    }
  };
  FactorColumns result;
  std::vector<Index>& starts = result.rows.offsets;
  starts.assign(of_cells.size() + 2, 0);
  for_each_wanted([&](Id column, Id /*cell*/, float /*entry*/) { ++starts[column + 2]; });
  for (std::size_t j = 2; j < starts.size(); ++j) starts[j] += starts[j - 1];
  result.rows.items.resize(starts.back());
  result.entries.resize(starts.back() + 1);
  for_each_wanted([&](Id column, Id cell, float entry) {
    result.rows.items[starts[column + 1]] = cell;
    result.entries[starts[column + 1]++] = entry;
  });
  starts.pop_back();
  return result;
}

void SparseFactor::blocks(const IndexSets& sets, const BlockSink& sink) const {
  std::vector<Id> column_of(cells(), -1);
  for (Index first = 0; first < sets.size(); first += kSetsAtOnce) {
    const Index count = std::min(kSetsAtOnce, sets.size() - first);
    std::vector<Id> used;
    for (Index item = sets.offsets[first]; item < sets.offsets[first + count]; ++item) {
      if (column_of[sets.items[item]] >= 0) continue;
      column_of[sets.items[item]] = static_cast<Id>(used.size());
      used.push_back(sets.items[item]);
    }
    const FactorColumns part = columns(used);
    parallel_ranges(count, kFactorGrain / 4, [&](Index begin, Index end) {
      GramMaker gram(part);
      std::vector<Id> set;
      for (Index s = first + begin; s < first + end; ++s) {
        set.clear();
        for (const Id cell : sets[s]) set.push_back(column_of[cell]);
        sink(s, gram.of(set));
      }
    });
    for (const Id cell : used) column_of[cell] = -1;
  }
}

template void SparseFactor::multiply(std::span<const double>, std::span<double>) const;
template void SparseFactor::multiply_transposed(std::span<const double>, std::span<double>,
                                                Index) const;
template void SparseFactor::multiply_transposed(std::span<const Lanes>, std::span<Lanes>,
                                                Index) const;
template void SparseFactor::solve(std::span<double>) const;
template void SparseFactor::solve(std::span<Lanes>) const;
template void SparseFactor::multiply(std::span<const Lanes>, std::span<Lanes>) const;

}  // namespace gpscan
