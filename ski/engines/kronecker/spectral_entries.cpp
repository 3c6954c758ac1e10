#include "ski/engines/kronecker/spectral_entries.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

/// The doubles in a vector register.
constexpr int kExactRankStep = 4;
/// Just above the rounding of the elimination.
constexpr double kExactRest = 1e-13;

double split_entry(const SplitPrecision& split, Index row, Index column) {
  LaneArray<double, kExactRankStep> sum = LaneArray<double, kExactRankStep>::Zero();
  for (Index r = 0; r < split.last.cols(); r += kExactRankStep) {
    sum +=
        lanes<kExactRankStep>(split.leading, row, r) * lanes<kExactRankStep>(split.last, column, r);
  }
  return sum.sum();
}

/// Numbers the unordered pairs of a factor's nodes that meet in some set.
class NodePairs {
 public:
  NodePairs(const Factor& factor, const IndexSets& sets)
      : size_(factor.size()), slots_(size_ * size_, 0) {
    parallel_ranges(sets.size(), 4096, [&](Index begin, Index end) {
      std::vector<Id> nodes;
      for (Index set = begin; set < end; ++set) {
        nodes.clear();
        for (const Id point : sets[set]) {
          const Id node = factor.node[point];
          if (std::ranges::find(nodes, node) == nodes.end()) nodes.push_back(node);
        }
        for (const Id a : nodes) {
          for (const Id b : nodes) {
            const std::atomic_ref<Id> met(slots_[a * size_ + b]);
            if (met.load(std::memory_order_relaxed) == 0) met.store(1, std::memory_order_relaxed);
          }
        }
      }
    });
    for (Id a = 0; a < size_; ++a) {
      for (Id b = 0; b <= a; ++b) {
        if (slots_[a * size_ + b] == 0) continue;
        slots_[a * size_ + b] = slots_[b * size_ + a] = static_cast<Id>(pairs_.size());
        pairs_.emplace_back(a, b);
      }
    }
  }

  [[nodiscard]] const std::vector<std::pair<Id, Id>>& pairs() const { return pairs_; }
  [[nodiscard]] const Id* slots(Id node) const { return slots_.data() + node * size_; }

 private:
  Index size_;
  std::vector<Id> slots_;
  std::vector<std::pair<Id, Id>> pairs_;
};

/// Takes the middle index of `table`, outer x m x inner, from eigenvectors i to pairs (a, b), by
/// summing with the weights U[a, i] U[b, i].
Block<double> to_pairs(const Block<double>& table, Index outer, const Matrix& basis,
                       const std::vector<std::pair<Id, Id>>& pairs) {
  const Index size = basis.rows();
  const Index inner = table.size() / (outer * size);
  const Index count = std::ssize(pairs);
  const Block<double> rows = basis;
  Block<double> result(outer * count * inner / table.cols(), table.cols());
  parallel_ranges(count, 128, [&](Index begin, Index end) {
    Block<double> weights(end - begin, size);
    for (Index p = begin; p < end; ++p) {
      weights.row(p - begin) = rows.row(pairs[p].first).cwiseProduct(rows.row(pairs[p].second));
    }
    for (Index o = 0; o < outer; ++o) {
      View<double>(result.data() + (o * count + begin) * inner, end - begin, inner).noalias() =
          weights * ConstView<double>(table.data() + o * size * inner, size, inner);
    }
  });
  return result;
}

/// For every prefix w of every list, and each column c of `spectral`: w' U diag(c) U' w, where U is
/// the Kronecker product of `bases`.
std::vector<double> prefix_forms(const std::vector<const Matrix*>& bases,
                                 const Block<double>& spectral, const IndexSets& lists) {
  const Index size = spectral.rows();
  std::vector<Block<double>> rows;
  rows.reserve(bases.size());
  for (const Matrix* basis : bases) rows.emplace_back(*basis);
  std::vector<double> forms(lists.items.size() * spectral.cols());
  parallel_each(lists.size(), [&](Index list) {
    Block<double> squares(lists[list].size(), size);
    Vector sum = Vector::Zero(size);
    Vector row(size);
    for (Index i = 0; i < squares.rows(); ++i) {
      Index cell = lists[list][i];
      Index filled = 1;
      row[0] = 1;
      for (auto basis = rows.rbegin(); basis != rows.rend(); ++basis) {
        const auto along = basis->row(cell % basis->rows());
        for (Index j = along.size() - 1; j >= 0; --j) {
          row.segment(j * filled, filled) = along[j] * row.head(filled);
        }
        cell /= basis->rows();
        filled *= basis->rows();
      }
      sum += row;
      squares.row(i) = sum.cwiseAbs2();
    }
    View<double>(forms.data() + lists.offsets[list] * spectral.cols(), squares.rows(),
                 spectral.cols())
        .noalias() = squares * spectral;
  });
  return forms;
}

}  // namespace

SplitPrecision split_precision(const Spectrum& spectrum, double negligible, Index rank_step) {
  const Index columns = spectrum.shape().back();
  Block<double> rest = ConstView<double>(spectrum.precision().data(),
                                         spectrum.precision().size() / columns, columns);
  Vector greatest = rest.rowwise().maxCoeff();
  negligible *= greatest.maxCoeff();
  std::vector<std::pair<Vector, Vector>> terms;
  for (Index row = 0, column = 0; greatest.maxCoeff(&row) > negligible;) {
    rest.row(row).cwiseAbs().maxCoeff(&column);
    const auto& term = terms.emplace_back(rest.col(column), rest.row(row) / rest(row, column));
    parallel_ranges(rest.rows(), 1 + kRowGrain / columns, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        rest.row(i) -= term.first[i] * term.second.transpose();
        greatest[i] = rest.row(i).cwiseAbs().maxCoeff();
      }
    });
  }
  const Index rank = (std::ssize(terms) + rank_step - 1) / rank_step * rank_step;
  SplitPrecision split{Block<double>::Zero(rest.rows(), rank), Block<double>::Zero(columns, rank)};
  for (Index r = 0; r < std::ssize(terms); ++r) {
    split.leading.col(r) = terms[r].first;
    split.last.col(r) = terms[r].second;
  }
  return split;
}

void spectral_blocks(const Spectrum& spectrum, const Layout& layout, const IndexSets& sets,
                     const BlockSink& sink) {
  SplitPrecision tables = split_precision(spectrum, kExactRest, kExactRankStep);
  const Index last = std::ssize(layout.factors) - 1;
  std::vector<NodePairs> pairs;
  Index outer = 1;
  for (Index f = 0; f <= last; ++f) {
    const auto& met = pairs.emplace_back(layout.factors[f], sets).pairs();
    Block<double>& table = f == last ? tables.last : tables.leading;
    table = to_pairs(table, f == last ? 1 : outer, spectrum.basis(f), met);
    outer *= std::ssize(met);
  }
  parallel_ranges(sets.size(), 1024, [&](Index begin, Index end) {
    std::vector<double> block;
    std::vector<Id> nodes;
    std::vector<Index> leading;
    for (Index set = begin; set < end; ++set) {
      const Index k = std::ssize(sets[set]);
      block.resize(k * k);
      nodes.resize(k);
      leading.assign(k * (k + 1) / 2, 0);
      for (Index f = 0; f <= last; ++f) {
        for (Index i = 0; i < k; ++i) nodes[i] = layout.factors[f].node[sets[set][i]];
        const Index count = std::ssize(pairs[f].pairs());
        Index* row = leading.data();
        for (Index i = 0; i < k; row += ++i) {
          const Id* slots = pairs[f].slots(nodes[i]);
          if (f < last) {
            for (Index j = 0; j <= i; ++j) row[j] = row[j] * count + slots[nodes[j]];
            continue;
          }
          for (Index j = 0; j <= i; ++j)
            block[i * k + j] = block[j * k + i] = split_entry(tables, row[j], slots[nodes[j]]);
        }
      }
      sink(set, block);
    }
  });
}

WindowPrecision spectral_windows(const Spectrum& spectrum, const IndexSets& site_lists,
                                 const IndexSets& period_lists) {
  const SplitPrecision split = split_precision(spectrum, kExactRest, kExactRankStep);
  const Index last = std::ssize(spectrum.shape()) - 1;
  std::vector<const Matrix*> space;
  space.reserve(last);
  for (Index f = 0; f < last; ++f) space.push_back(&spectrum.basis(f));
  return {split.last.cols(), prefix_forms(space, split.leading, site_lists),
          prefix_forms({&spectrum.basis(last)}, split.last, period_lists)};
}

}  // namespace gpscan
