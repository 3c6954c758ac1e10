#include "ski/engines/gap_engine.hpp"

#include <algorithm>
#include <utility>

#include "ski/engines/halo_precision.hpp"
#include "ski/operators/columns.hpp"

namespace gpscan {
namespace {

constexpr double kSinglePrecisionTolerance = 5e-5;

}  // namespace

GapEngine::GapEngine(Problem problem, const Layout& layout)
    : GpEngine(std::move(problem)),
      spectrum_(layout, this->problem().covariance),
      cells_(layout.point_cells()),
      gaps_(all_rows(cells_of(layout.shape()))) {
  for (const Id cell : cells_) gaps_[cell] = -1;
  std::erase(gaps_, -1);
  gap_diagonal_ = spectrum_.precision_diagonal()(gaps_);
}

template <class T>
void GapEngine::spread(View<T> block, std::span<const Id> cells, Block<T>& grid) const {
  grid.setZero(spectrum_.precision().size(), block.cols());
  scatter_rows(block, cells, view(grid));
  spectrum_.solve(view(grid));
}

template <class T>
std::vector<ColumnStatus> GapEngine::solve_gaps(View<T> b, double tolerance, Block<T>& grid) const {
  const Eigen::Matrix<T, Eigen::Dynamic, 1> jacobi = gap_diagonal_.cwiseInverse().cast<T>();
  // The solver's last product is with the solution, for the true residual.
  auto status = conjugate_gradients<T>(
      [&](View<T> in, View<T> out) {
        spread(in, gaps_, grid);
        gather_rows(view(grid), gaps_, out);
      },
      [&](View<T> in, View<T> out) {
        out = in;
        scale_rows(out, jacobi);
      },
      b, {.tolerance = tolerance});
  warn_unless_converged(status, problem().monitor);
  return status;
}

template <class T>
void GapEngine::eliminate_gaps(Block<T>& grid, double tolerance, View<T> out) const {
  Block<T> at_gaps(gaps_.size(), out.cols());
  gather_rows(view(grid), cells_, out);
  gather_rows(view(grid), gaps_, view(at_gaps));
  solve_gaps(view(at_gaps), tolerance, grid);
  out -= grid(cells_, Eigen::all);
}

template <class T>
void GapEngine::solve_within(View<T> y, double tolerance) const {
  Block<T> grid;
  spread(y, cells_, grid);
  eliminate_gaps(grid, tolerance, y);
}

void GapEngine::solve(View<double> y) const {
  solve_within(y, tolerance_for(kDataError));
}

void GapEngine::solve_for_fit(View<double> y) const {
  solve_within(y, tolerance_for(kFitError));
}

void GapEngine::solve_batch(View<float> y) const {
  const double tolerance = tolerance_for(kBatchError);
  if (tolerance >= kSinglePrecisionTolerance) return solve_within(y, tolerance);
  Block<double> wide = y.cast<double>();
  solve_within(view(wide), tolerance);
  y = wide.cast<float>();
}

void GapEngine::draw_signal(const RandomKey& key, View<float> out) const {
  Block<float> grid(spectrum_.precision().size(), kLanes);
  spectrum_.draw(key, spectrum_.signal(), view(grid));
  gather_rows(view(grid), cells_, out);
}

void GapEngine::draw_weights(const RandomKey& key, View<float> out) const {
  Block<float> grid(spectrum_.precision().size(), kLanes);
  spectrum_.draw(key, spectrum_.precision(), view(grid));
  eliminate_gaps(grid, kBatchError, out);
}

double GapEngine::local_precision(const IndexSets& sets, const BlockSink& sink) const {
  return halo_precision(*this, sets, sink);
}

GpEngine::LikelihoodParts GapEngine::likelihood_parts(const Vector& residual) const {
  const Index gaps = std::ssize(gaps_);
  const Index probes = 10 * gaps < size() ? 3 : probe_count();
  Block<double> grid;
  Vector values = residual;
  spread(view(values), cells_, grid);
  const Vector unfilled = grid(cells_, 0);

  // One block solves for the data's gaps, and for probes whose covariance is the preconditioner.
  const Block<double> signs = sign_probes(gaps, probes);
  Block<double> b(gaps, 1 + probes);
  b << grid(gaps_, 0), gap_diagonal_.cwiseSqrt().asDiagonal() * signs;
  const auto status = solve_gaps(view(b), tolerance_for(kFitError), grid);
  LikelihoodParts parts;
  parts.quadratic = residual.dot(unfilled - grid(cells_, 0));
  parts.log_determinant = spectrum_.log_determinant() + gap_diagonal_.array().log().sum() +
                          mean_log_quadrature(std::span(status).subspan(1));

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
  Block<double> left = b;
  Block<double> right(gaps, 1 + probes);
  right.rightCols(probes) =
      (gap_diagonal_.array().rsqrt() / static_cast<double>(probes)).matrix().asDiagonal() * signs;
  parts.slopes = spectrum_.slopes(in_spectrum(left), in_spectrum(right));
  return parts;
}

}  // namespace gpscan
