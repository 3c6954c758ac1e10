#include "ski/engines/gaps/gap_engine.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ski/engines/gaps/gap_precision.hpp"
#include "ski/engines/kronecker/spectral_entries.hpp"
#include "ski/engines/local_precision/halo_precision.hpp"
#include "ski/linalg/columns.hpp"
#include "ski/linalg/gradient_steps.hpp"

namespace gpscan {
namespace {

/// Below this relative residual, iterations in single precision stall.
constexpr double kSinglePrecisionTolerance = 5e-5;
/// Relative errors in w'Pw, for any w, that batches may have from a truncated spectrum.
constexpr double kTruncationError = 1e-3;
constexpr double kNoTruncation = 1e-8;
/// The relative variance that the unfinished solve of a draw may add to the average weight. It is
/// smooth, so for a subset of ten cells it comes to about 0.2%.
constexpr double kDrawExcess = 2e-4;
/// Their factor and its inverse then take 0.4 GB.
constexpr Index kMostFactoredGaps = 4000;
/// Up to this many gaps, the local precision is exact: it takes a column of Q for each.
constexpr Index kMostExactGaps = 384;
/// Beyond this share of the cells, halos of points are cheaper than halos of gaps.
constexpr double kMostGapsInHalos = 2.0 / 3;

bool has_halos_of_gaps(Index points, Index gaps) {
  return points > kMostExactHaloPoints &&
         static_cast<double>(gaps) <= kMostGapsInHalos * static_cast<double>(points + gaps);
}

/// The same grid with `cells` as its points.
Layout layout_of_cells(const Layout& layout, std::vector<Id> cells) {
  Layout result;
  for (auto factor = layout.factors.rbegin(); factor != layout.factors.rend(); ++factor) {
    std::vector<Id> node;
    node.reserve(cells.size());
    for (Id& cell : cells) {
      node.push_back(cell % static_cast<Id>(factor->size()));
      cell /= static_cast<Id>(factor->size());
    }
    result.factors.insert(result.factors.begin(), {factor->axes, factor->nodes, std::move(node)});
  }
  return result;
}

/// Whether forming and factoring Q_mm takes fewer operations than the iterations that it saves.
bool worth_factoring(const Layout& at_gaps) {
  constexpr double kTypicalRank = 25;
  const auto gaps = static_cast<double>(at_gaps.factors.front().node.size());
  double product = 0;
  double cost = gaps * gaps * (gaps + 10 * kTypicalRank);
  double table = 1;
  for (const Factor& factor : at_gaps.factors) {
    std::vector<bool> met(factor.size());
    for (const Id node : factor.node) met[node] = true;
    const double pairs = std::pow(std::ranges::count(met, true), 2) / 2;
    table = &factor == &at_gaps.factors.back() ? pairs : table * pairs;
    cost += kTypicalRank * table * (100 + 2 * static_cast<double>(factor.size()));
    product += 4 * kLanes * at_gaps.cells() * static_cast<double>(factor.size());
    if (table > 1e6) return false;
  }
  // A small grid is most often a piece of a fit, and serves a single solve.
  return gaps <= kMostFactoredGaps && cost < (at_gaps.cells() <= 20000 ? 15 : 100) * product;
}

}  // namespace

GapEngine::GapEngine(Problem problem, const Layout& layout)
    : GpEngine(std::move(problem)),
      layout_(layout),
      spectrum_(layout, this->problem().covariance, this->problem().related),
      cells_(layout.point_cells()),
      gaps_(all_rows(cells_of(layout.shape()))) {
  for (const Id cell : cells_) gaps_[cell] = -1;
  std::erase(gaps_, -1);
  const Layout at_gaps = layout_of_cells(layout, gaps_);
  if (!worth_factoring(at_gaps)) {
    gap_diagonal_ = spectrum_.precision_diagonal()(gaps_);
    return;
  }
  const Index count = std::ssize(gaps_);
  IndexSets all;
  all.push_back(all_rows(count));
  spectral_blocks(spectrum_, at_gaps, all, [&](Index, std::span<const double> block) {
    Matrix lower = Eigen::Map<const Matrix>(block.data(), count, count);
    cholesky(lower);
    gap_root_.setIdentity(count, count);
    solve_lower(lower, gap_root_);
  });
}

double GapEngine::most_bytes(const Layout& layout) {
  const Index points = std::ssize(layout.factors.front().node);
  const Index gaps = cells_of(layout.shape()) - points;
  const Index factor = gaps <= kMostFactoredGaps ? 3 * gaps * gaps : 0;
  const Index exact = gaps <= kMostExactGaps ? points * gaps : 0;
  return sizeof(double) * static_cast<double>(factor) +
         std::max(sizeof(double) * static_cast<double>(exact),
                  has_halos_of_gaps(points, gaps) ? gap_precision_bytes(points + gaps)
                                                  : halo_bytes(points));
}

void GapEngine::spread(View<double> block, std::span<const Id> cells, Block<double>& grid) const {
  grid.setZero(spectrum_.precision().size(), block.cols());
  scatter_rows(block, cells, view(grid));
  spectrum_.solve(view(grid));
}

LinearOperator<double> GapEngine::among_gaps(Block<double>& grid) const {
  return [&](View<double> in, View<double> out) {
    spread(in, gaps_, grid);
    gather_rows(view(grid), gaps_, out);
  };
}

template <class T>
std::vector<ColumnStatus> GapEngine::solve_gaps(const LinearOperator<T>& product, View<T> b,
                                                double tolerance) const {
  if (factored()) {
    const auto root = gap_root_.triangularView<Eigen::Lower>();
    const Matrix white = root * Matrix(b.template cast<double>());
    b = Matrix(root.transpose() * white).template cast<T>();
    Block<T> unused(b.rows(), b.cols());
    product(b, view(unused));
    return {};
  }
  const Eigen::Matrix<T, Eigen::Dynamic, 1> jacobi = gap_diagonal_.cwiseInverse().cast<T>();
  const auto preconditioner = [&](View<T> in, View<T> out) {
    out = in;
    scale_rows(out, jacobi);
  };
  // The solver's last product is with the solution, for the true residual.
  auto status = conjugate_gradients<T>(product, preconditioner, b, {.tolerance = tolerance});
  warn_unless_converged(status, problem().monitor);
  return status;
}

void GapEngine::solve_within(View<double> y, double tolerance) const {
  Block<double> grid;
  spread(y, cells_, grid);
  Block<double> at_gaps = grid(gaps_, Eigen::indexing::all);
  gather_rows(view(grid), cells_, y);
  solve_gaps(among_gaps(grid), view(at_gaps), tolerance);
  y -= grid(cells_, Eigen::indexing::all);
}

void GapEngine::solve(View<double> y) const {
  solve_within(y, tolerance_for(kDataError));
}

void GapEngine::solve_for_fit(View<double> y) const {
  solve_within(y, tolerance_for(kFitError));
}

const GapEngine::BatchParts& GapEngine::batch_parts() const {
  std::call_once(batch_parts_made_, [&] {
    // The factor belongs to the whole spectrum, and would magnify any departure from it.
    batch_parts_ = {{spectrum_, factored() ? kNoTruncation : kTruncationError},
                    {spectrum_.shape(), cells_},
                    {spectrum_.shape(), gaps_},
                    gap_diagonal_.cwiseInverse().cast<float>()};
  });
  return *batch_parts_;
}

LinearOperator<float> GapEngine::among_gaps(Block<float>& partial) const {
  return [&partial, &parts = batch_parts()](View<float> in, View<float> out) {
    parts.spectrum.start(parts.spectrum.precision(), {{parts.gaps, in}}, partial);
    parts.spectrum.finish(parts.spectrum.precision(), partial, {parts.gaps, in}, out);
  };
}

Block<float> GapEngine::start_draw(const RandomKey& key, View<float> at_points,
                                   View<float> at_gaps) const {
  const auto& [spectrum, points, gaps, inverse_diagonal] = batch_parts();
  fill_normal(key.branch(0), flat(at_points));
  fill_normal(key.branch(1), flat(at_gaps));
  Block<float> partial;
  spectrum.start(spectrum.root(), {{points, at_points}, {gaps, at_gaps}}, partial);
  spectrum.finish(spectrum.root(), partial, {gaps, at_gaps}, at_gaps);
  return partial;
}

int GapEngine::draw_steps() const {
  std::call_once(draw_steps_known_, [&] {
    Block<float> at_gaps(gaps_.size(), kLanes);
    Block<float> at_points(size(), kLanes);
    Block<float> partial =
        start_draw(problem().key.with(Purpose::check).branch(1), view(at_points), view(at_gaps));
    at_points = Block<float>();
    draw_steps_ =
        steps_for_draws(among_gaps(partial), batch_parts().inverse_diagonal, view(at_gaps),
                        kDrawExcess * static_cast<double>(size()), problem().monitor);
  });
  return draw_steps_;
}

void GapEngine::eliminate_gaps(View<float> at_gaps, Block<float>& partial) const {
  Block<float> step;
  const auto take = [&](const Vector& lengths) {
    const Index rows = partial.size() / kLanes;
    combine_columns<float>({partial.data(), rows, kLanes}, Vector::Ones(kLanes),
                           {step.data(), rows, kLanes}, -lengths);
  };
  if (factored()) {
    solve_gaps(among_gaps(step), at_gaps, 0);
    return take(Vector::Ones(kLanes));
  }
  int left = draw_steps();
  gradient_steps(among_gaps(step), batch_parts().inverse_diagonal, at_gaps,
                 [&](const Vector& lengths, View<float> /*direction*/) {
                   take(lengths);
                   return --left > 0;
                 });
}

void GapEngine::solve_batch(View<float> y) const {
  const double tolerance = tolerance_for(kBatchError);
  if (tolerance < kSinglePrecisionTolerance) {
    Block<double> wide = y.cast<double>();
    solve_within(view(wide), tolerance);
    y = wide.cast<float>();
    return;
  }
  const auto& [spectrum, points, gaps, inverse_diagonal] = batch_parts();
  Block<float> at_gaps = Block<float>::Zero(std::ssize(gaps_), kLanes);
  Block<float> partial;
  Block<float> correction;
  spectrum.start(spectrum.precision(), {{points, y}}, partial);
  spectrum.finish(spectrum.precision(), partial, {gaps, view(at_gaps)}, view(at_gaps));
  solve_gaps(among_gaps(correction), view(at_gaps), tolerance);
  partial -= correction;
  spectrum.finish(spectrum.precision(), partial, {points, y}, y);
}

void GapEngine::draw_signal(const RandomKey& key, View<float> out) const {
  Block<float> grid(spectrum_.precision().size(), kLanes);
  spectrum_.draw(key, spectrum_.signal(), view(grid));
  gather_rows(view(grid), cells_, out);
}

void GapEngine::draw_weights(const RandomKey& key, View<float> out) const {
  const BatchParts& parts = batch_parts();
  Block<float> at_gaps(gaps_.size(), kLanes);
  Block<float> partial = start_draw(key, out, view(at_gaps));
  eliminate_gaps(view(at_gaps), partial);
  parts.spectrum.finish(parts.spectrum.root(), partial, {parts.points, out}, out);
}

double GapEngine::estimated_precision(const IndexSets& sets, const BlockSink& sink) const {
  const auto draw = [&](const RandomKey& key, View<float> at_gaps, View<float> at_points) {
    const BatchParts& parts = batch_parts();
    Block<float> partial = start_draw(key, at_points, at_gaps);
    Block<float> negated = -at_gaps;
    eliminate_gaps(view(negated), partial.setZero());
    at_points.setZero();
    parts.spectrum.finish(parts.spectrum.precision(), partial, {parts.points, at_points},
                          at_points);
  };
  std::optional<double> error;
  if (has_halos_of_gaps(size(), std::ssize(gaps_)))
    error = gap_precision(*this, {layout_, spectrum_, cells_, gaps_, draw}, sets, sink);
  return error ? *error : halo_precision(*this, sets, sink);
}

double GapEngine::local_precision(const IndexSets& sets, const BlockSink& sink) const {
  const Index count = std::ssize(gaps_);
  // Found here, it does not add to the memory of a draw or keep other threads waiting.
  if (!factored()) draw_steps();
  if (!factored() || count > kMostExactGaps) return estimated_precision(sets, sink);
  // P = Q_oo - Z Z', with Z = Q_om inverse(L)'.
  Block<double> taken(size(), count);
  parallel_ranges(count, kLanes, [&](Index begin, Index end) {
    Block<double> columns = gap_root_.middleRows(begin, end - begin).transpose();
    Block<double> grid;
    spread(view(columns), gaps_, grid);
    for (Index i = 0; i < size(); ++i)
      taken.row(i).segment(begin, end - begin) = grid.row(cells_[i]);
  });
  spectral_blocks(spectrum_, layout_, sets, less_product(sink, sets, taken));
  return 0;
}

GpEngine::LikelihoodParts GapEngine::likelihood_parts(const Vector& residual) const {
  const Index gaps = std::ssize(gaps_);
  const Index probes = 10 * gaps < size() ? 3 : probe_count();
  Block<double> grid;
  Vector values = residual;
  spread(view(values), cells_, grid);
  const Vector unfilled = grid(cells_, 0);

  // One block solves for the data's gaps, and for probes z whose covariance M is the diagonal of
  // Q_mm, or all of it where it is factored. `right` gets inverse(M) z.
  const Block<double> signs = sign_probes(gaps, probes);
  Block<double> b(gaps, factored() ? 1 : 1 + probes);
  Block<double> right = Block<double>::Zero(gaps, 1 + probes);
  b.col(0) = grid.col(0)(gaps_);
  if (factored()) {
    right.rightCols(probes) = gap_root_.transpose() * signs;
  } else {
    b.rightCols(probes) = gap_diagonal_.cwiseSqrt().asDiagonal() * signs;
    right.rightCols(probes) = gap_diagonal_.cwiseSqrt().cwiseInverse().asDiagonal() * signs;
  }
  const auto status = solve_gaps(among_gaps(grid), view(b), tolerance_for(kFitError));
  LikelihoodParts parts;
  // Eigen 3.4.0 can misread a list of rows of a block within a sum, so they are copied first.
  parts.quadratic = residual.dot(unfilled - Vector(grid(cells_, 0)));
  parts.log_determinant = spectrum_.log_determinant() -
                          level_determinant(1 / static_cast<double>(spectrum_.shape().back())) +
                          (factored() ? -2 * gap_root_.diagonal().array().log().sum()
                                      : gap_diagonal_.array().log().sum() +
                                            mean_log_quadrature(std::span(status).subspan(1)));

  // trace(P dK) = trace(Q dC) - E[(Q inverse(Q_mm) z)' dC (Q inverse(M) z)] for probes z on the
  // gaps.
  const auto in_spectrum = [&](Block<double>& at_gaps) {
    Block<double> spectral = Block<double>::Zero(grid.rows(), at_gaps.cols());
    at_gaps.col(0) = -b.col(0);
    scatter_rows(view(at_gaps), gaps_, view(spectral));
    spectral(cells_, 0) = residual;
    spectrum_.analyze(view(spectral));
    scale_rows(view(spectral), spectrum_.precision());
    return spectral;
  };
  Block<double> left = factored() ? right : b;
  right /= static_cast<double>(probes);
  parts.slopes = spectrum_.slopes(in_spectrum(left), in_spectrum(right));
  return parts;
}

}  // namespace gpscan
