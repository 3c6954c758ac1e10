#include "ski/engines/interpolated/low_rank.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ski/engines/interpolated/grid_kernel.hpp"
#include "ski/linalg/columns.hpp"

namespace gpscan {
namespace {

constexpr Index kLongestBasisFactor = 1000;
/// Multiply-adds that the Gram matrix may take, for each point.
constexpr double kGramBudget = 5e4;

Index largest_rank(Index points) {
  return std::min<Index>(2000, points / 4);
}

/// Multiplies along each factor in turn by its matrix, which may change the factor's length.
template <class Factors>
Block<double> along_factors(Block<double> block, Index factors, Factors matrix_of) {
  Index outer = 1;
  for (Index f = 0; f < factors; ++f) {
    const auto& matrix = matrix_of(f);
    const Index inner = block.size() / (outer * matrix.cols());
    Block<double> next(block.rows() / matrix.cols() * matrix.rows(), block.cols());
    for (Index o = 0; o < outer; ++o) {
      View<double>(next.data() + o * matrix.rows() * inner, matrix.rows(), inner).noalias() =
          matrix * View<double>(block.data() + o * matrix.cols() * inner, matrix.cols(), inner);
    }
    outer *= matrix.rows();
    block.swap(next);
  }
  return block;
}

/// W'W, in double precision: Woodbury's identity magnifies its errors.
struct CellOverlaps {
  IndexSets cells;
  std::vector<double> values;

  explicit CellOverlaps(const Interpolation& grid) {
    const SparseRows& by_cell = grid.transposed;
    const SparseRows& by_point = grid.weights;
    std::vector<Index> slot(by_cell.rows(), -1);
    for (Index cell = 0; cell < by_cell.rows(); ++cell) {
      for (Index e = by_cell.pattern.offsets[cell]; e < by_cell.pattern.offsets[cell + 1]; ++e) {
        const Id point = by_cell.pattern.items[e];
        for (Index o = by_point.pattern.offsets[point]; o < by_point.pattern.offsets[point + 1];
             ++o) {
          const Id other = by_point.pattern.items[o];
          if (slot[other] < cells.offsets.back()) {
            slot[other] = std::ssize(values);
            cells.items.push_back(other);
            values.push_back(0);
          }
          values[slot[other]] += double{by_cell.values[e]} * by_point.values[o];
        }
      }
      cells.offsets.push_back(std::ssize(values));
    }
  }

  [[nodiscard]] Block<double> times(const Block<double>& in) const {
    Block<double> out(in.rows(), kLanes);
    for (Index cell = 0; cell < in.rows(); ++cell) {
      LaneArray<double, kLanes> sum = LaneArray<double, kLanes>::Zero();
      for (Index e = cells.offsets[cell]; e < cells.offsets[cell + 1]; ++e)
        sum += values[e] * lanes<kLanes>(in, cells.items[e]);
      lanes<kLanes>(out, cell) = sum;
    }
    return out;
  }
};

/// The points to a cell, as the average point sees it.
double crowding(const Interpolation& grid) {
  Vector ones = Vector::Ones(grid.weights.rows());
  Vector density(grid.transposed.rows());
  grid.transposed.multiply(view(ones), view(density));
  return density.squaredNorm() / density.sum();
}

Matrix factor_kernel(const Term& whole, const Factor& factor) {
  const Term term = term_on_factor(whole, factor);
  return kernel_matrix({&term, 1}, factor.nodes, factor.nodes);
}

}  // namespace

double low_rank_bytes(Index points) {
  constexpr double kSquareMatrices = 5;
  return kSquareMatrices * sizeof(double) * std::pow(largest_rank(points), 2);
}

std::optional<GridBasis> GridBasis::find(const Interpolation& grid, const Covariance& covariance) {
  const std::vector<Term> terms = covariance.terms();
  const Index points = grid.weights.rows();
  if (terms.size() != 1 || covariance.site_levels ||
      std::ranges::max(grid.layout.shape()) > kLongestBasisFactor) {
    return std::nullopt;
  }
  GridBasis basis;
  std::vector<Vector> spectra;
  double top = terms[0].variance * crowding(grid) / covariance.noise();
  double overlaps = grid.layout.cells();
  for (const Factor& factor : grid.layout.factors) {
    basis.factors_.push_back({factor.axes, factor.nodes, {}, factor.step});
    const Vector values =
        eigendecompose(basis.bases_.emplace_back(factor_kernel(terms[0], factor)));
    top *= values.maxCoeff();
    spectra.emplace_back(values / values.maxCoeff());
    overlaps *= factor.node.empty() ? 7 : 1;
  }
  // Against the noise. It is below 1 so that the basis also serves a somewhat shorter lengthscale.
  constexpr double kLeast = 0.5;
  Vector strengths = Vector::Constant(1, top);
  for (std::size_t f = 0; f < spectra.size(); ++f) {
    const Index count = (top * spectra[f].array() > kLeast).count();
    basis.bases_[f] = basis.bases_[f].rightCols(count).eval();
    strengths = (spectra[f].tail(count) * strengths.transpose()).reshaped().eval();
  }
  basis.kept_ = all_rows(strengths.size());
  std::erase_if(basis.kept_, [&](Id i) { return strengths[i] <= kLeast; });
  const Index rank = basis.rank();
  if (rank == 0 || rank > largest_rank(points) ||
      overlaps * static_cast<double>(rank) >
          std::max(1e9, kGramBudget * static_cast<double>(points))) {
    return std::nullopt;
  }
  basis.fill_gram(grid);
  return basis;
}

void GridBasis::fill_gram(const Interpolation& grid) {
  const CellOverlaps overlaps(grid);
  gram_.resize(rank(), rank());
  parallel_ranges(rank(), kLanes, [&](Index begin, Index end) {
    Block<double> units = Block<double>::Zero(rank(), kLanes);
    units.middleRows(begin, end - begin).setIdentity();
    gram_.middleCols(begin, end - begin) =
        analyze(overlaps.times(synthesize(units))).leftCols(end - begin);
  });
}

Matrix GridBasis::project(const Term& term) const {
  Matrix projected = Matrix::Constant(rank(), rank(), term.variance);
  std::vector<Id> rest = kept_;
  for (std::size_t f = bases_.size(); f-- > 0;) {
    const Matrix along = bases_[f].transpose() * factor_kernel(term, factors_[f]) * bases_[f];
    std::vector<Id> index;
    index.reserve(rest.size());
    for (Id& product : rest) {
      index.push_back(product % static_cast<Id>(along.rows()));
      product /= static_cast<Id>(along.rows());
    }
    projected.array() *= along(index, index).array();
  }
  return projected;
}

Block<double> GridBasis::synthesize(const Block<double>& coefficients) const {
  Index products = 1;
  for (const Matrix& basis : bases_) products *= basis.cols();
  Block<double> all = Block<double>::Zero(products, coefficients.cols());
  for (Index i = 0; i < rank(); ++i) all.row(kept_[i]) = coefficients.row(i);
  return along_factors(std::move(all), std::ssize(bases_),
                       [&](Index f) -> const Matrix& { return bases_[f]; });
}

Block<double> GridBasis::analyze(Block<double> values) const {
  Block<double> all = along_factors(std::move(values), std::ssize(bases_),
                                    [&](Index f) { return bases_[f].transpose(); });
  Block<double> coefficients(rank(), all.cols());
  gather_rows(view(all), kept_, view(coefficients));
  return coefficients;
}

LowRankPrecision::LowRankPrecision(const Interpolation& grid, const GridBasis& basis,
                                   const Covariance& covariance)
    : grid_(grid),
      basis_(basis),
      noise_(covariance.noise()),
      prior_root_(basis.project(covariance.terms()[0])) {
  // A longer lengthscale than the basis was made for leaves B singular but for rounding.
  prior_root_.diagonal().array() += 1e-13 * prior_root_.trace();
  cholesky(prior_root_);
  const auto lower = std::as_const(prior_root_).triangularView<Eigen::Lower>();
  core_ = lower.transpose() * Matrix(basis.gram() * lower) / noise_;
  core_.diagonal().array() += 1;
  cholesky(core_);
  root_ = prior_root_.transpose();
  solve_lower(core_, root_);
}

void LowRankPrecision::solve(const View<double>& in, View<double> out) const {
  Block<double> cells(grid_.transposed.rows(), in.cols());
  grid_.transposed.multiply(in, view(cells));
  const Block<double> whitened = root_ * basis_.analyze(std::move(cells));
  Block<double> explained = basis_.synthesize(root_.transpose() * whitened);
  grid_.weights.multiply(view(explained), out);
  combine_columns(out, Vector::Constant(in.cols(), -1 / (noise_ * noise_)), in,
                  Vector::Constant(in.cols(), 1 / noise_));
}

Block<double> LowRankPrecision::color(Block<double> white) const {
  Block<double> cells = basis_.synthesize(prior_root_ * white.bottomRows(basis_.rank()));
  Block<double> colored(grid_.weights.rows(), white.cols());
  grid_.weights.multiply(view(cells), view(colored));
  return colored + std::sqrt(noise_) * white.topRows(colored.rows());
}

double LowRankPrecision::log_determinant() const {
  return static_cast<double>(grid_.weights.rows()) * std::log(noise_) +
         2 * core_.diagonal().array().log().sum();
}

}  // namespace gpscan
