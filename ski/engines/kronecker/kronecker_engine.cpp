#include "ski/engines/kronecker/kronecker_engine.hpp"

#include <algorithm>
#include <utility>

#include "ski/engines/kronecker/spectral_entries.hpp"
#include "ski/linalg/columns.hpp"

namespace gpscan {

KroneckerEngine::KroneckerEngine(Problem problem, const Layout& layout, Engine kind)
    : GpEngine(std::move(problem)),
      kind_(kind),
      layout_(layout),
      spectrum_(layout, this->problem().covariance, this->problem().related),
      cells_(layout.point_cells()) {
  if (std::ranges::is_sorted(cells_)) cells_ = std::vector<Id>();
}

template <class T, class Work>
void KroneckerEngine::on_grid(View<T> block, Work work) const {
  if (cells_.empty()) return work(block);
  Block<T> grid(block.rows(), block.cols());
  scatter_rows(block, cells_, view(grid));
  work(view(grid));
  gather_rows(view(grid), cells_, block);
}

void KroneckerEngine::solve(View<double> y) const {
  on_grid(y, [&](View<double> grid) { spectrum_.solve(grid); });
}

void KroneckerEngine::solve_batch(View<float> y) const {
  on_grid(y, [&](View<float> grid) { spectrum_.solve(grid); });
}

void KroneckerEngine::draw_signal(const RandomKey& key, View<float> out) const {
  on_grid(out, [&](View<float> grid) { spectrum_.draw(key, spectrum_.signal(), grid); });
}

void KroneckerEngine::draw_weights(const RandomKey& key, View<float> out) const {
  on_grid(out, [&](View<float> grid) { spectrum_.draw(key, spectrum_.precision(), grid); });
}

double KroneckerEngine::local_precision(const IndexSets& sets, const BlockSink& sink) const {
  spectral_blocks(spectrum_, layout_, sets, sink);
  return 0;
}

std::optional<WindowPrecision> KroneckerEngine::window_precision(
    const IndexSets& site_lists, const IndexSets& period_lists) const {
  if (problem().points.time_axis < 0 || !cells_.empty()) return std::nullopt;
  return spectral_windows(spectrum_, site_lists, period_lists);
}

GpEngine::LikelihoodParts KroneckerEngine::likelihood_parts(const Vector& residual) const {
  Block<double> spectral = residual;
  for (Index i = 0; i < std::ssize(cells_); ++i) spectral(cells_[i], 0) = residual[i];
  spectrum_.analyze(view(spectral));
  const Block<double> weights = spectral.col(0).cwiseProduct(spectrum_.precision());
  return {spectral.col(0).dot(weights.col(0)), spectrum_.log_determinant(),
          spectrum_.slopes(weights, weights)};
}

}  // namespace gpscan
