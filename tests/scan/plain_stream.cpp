#include "tests/scan/plain_stream.hpp"

#include <algorithm>
#include <cmath>

#include "core/points.hpp"
#include "core/random.hpp"
#include "scan/cylinders/cylinder_scanner.hpp"
#include "scan/subsets/subset_scanner.hpp"

namespace gpscan::testing {

PlainStream::PlainStream(const Dataset& data, const Geometry& geometry, std::size_t stream,
                         const PlainSettings& settings)
    : stream_(stream),
      points_(geometry.observations(data.streams[stream])),
      noise_sd_(settings.scale * std::sqrt(settings.noise_variance)),
      values_(points_.size()) {
  const Points at(data, geometry, points_);
  const Index size = at.size();
  Matrix lower(size, size);
  Matrix levels = Matrix::Zero(size, geometry.sites());
  for (Index i = 0; i < size; ++i) {
    values_[i] = data.streams[stream].values[points_[i]];
    levels(i, at.site[i]) = 1;
    for (Index j = 0; j < size; ++j) {
      const double distance = (at.x.row(i) - at.x.row(j)).norm() / settings.lengthscale;
      lower(i, j) = settings.signal_variance * std::exp(-distance * distance / 2) +
                    (i == j ? settings.noise_variance : 0);
    }
  }
  lower *= settings.scale * settings.scale;
  cholesky(lower);
  precision_ = inverse_from_cholesky(lower);
  if (settings.site_levels) {
    const Matrix spread = precision_ * levels;
    const Matrix taken = spread * pseudo_inverse_root(levels.transpose() * spread);
    precision_ -= taken * taken.transpose();
  }
  root_ = precision_ * Matrix(lower.triangularView<Eigen::Lower>());
  const Vector weights = precision_ * values_;
  weights_.assign(weights.begin(), weights.end());
}

void PlainStream::local_precision(const IndexSets& sets, const BlockSink& sink) {
  for (Index set = 0; set < sets.size(); ++set) {
    std::vector<double> block;
    for (const Id i : sets[set]) {
      for (const Id j : sets[set]) block.push_back(precision_(i, j));
    }
    sink(set, block);
  }
}

void PlainStream::draw_null(Index batch, std::vector<Lanes>& lanes) const {
  lanes.resize(points_.size());
  const std::span<float> out = as_floats(lanes);
  const RandomKey key = {.stream = static_cast<std::uint32_t>(stream_)};
  fill_normal(key.with(Purpose::replicate, batch), out);
  const std::vector<double> normal(out.begin(), out.end());
  const Matrix draws =
      Eigen::Map<const Matrix>(normal.data(), kLanes, root_.rows()) * root_.transpose();
  std::copy_n(draws.data(), out.size(), out.begin());
}

std::vector<SubsetEffect> PlainStream::effects(const IndexSets& subsets) const {
  std::vector<SubsetEffect> effects(subsets.size());
  for (Index set = 0; set < subsets.size(); ++set) {
    SubsetEffect& effect = effects[set];
    for (const Id i : subsets[set]) {
      effect.sum += weights_[i];
      for (const Id j : subsets[set]) effect.precision += precision_(i, j);
    }
    for (const Id i : subsets[set]) {
      effect.held_out.expected.push_back(values_[i] - effect.sum / effect.precision);
    }
  }
  return effects;
}

Bench::Bench(Dataset given, ScanOptions scan, const std::vector<PlainSettings>& settings)
    : data(std::move(given)), geometry(data), options(std::move(scan)) {
  for (std::size_t s = 0; s < data.streams.size(); ++s) {
    streams.push_back(
        std::make_unique<PlainStream>(data, geometry, s, settings[s % settings.size()]));
  }
}

std::unique_ptr<Scanner> Bench::scanner() {
  return options.method == Method::cylinder ? cylinder_scanner(problem())
                                            : subset_scanner(problem());
}

PlainStream& Bench::stream(std::size_t s) const {
  return static_cast<PlainStream&>(*streams[s]);
}

double Bench::score(const std::vector<Cell>& cells) const {
  double sum = 0;
  double precision = 0;
  bool recent = options.last == 0;
  for (std::size_t s = 0; s < streams.size(); ++s) {
    const std::vector<Id>& points = streams[s]->points();
    IndexSets subset;
    for (const auto& [own, point] : cells) {
      const auto at = own == s ? std::find(points.begin(), points.end(), point) : points.end();
      if (at == points.end()) continue;
      subset.items.push_back(static_cast<Id>(at - points.begin()));
      recent = recent || geometry.period[point] >= geometry.periods() - options.last;
    }
    subset.offsets.push_back(std::ssize(subset.items));
    const SubsetEffect effect = streams[s]->effects(subset).front();
    sum += streams[s]->noise_sd() * effect.sum;
    precision += std::pow(streams[s]->noise_sd(), 2) * effect.precision;
  }
  const Direction other = sum > 0 ? Direction::low : Direction::high;
  return recent && options.direction != other && precision > 1e-9 ? sum * sum / (2 * precision) : 0;
}

std::vector<Cell> Bench::cells(const FoundSubset& candidate) const {
  std::vector<Cell> found;
  for (std::size_t s = 0; s < streams.size(); ++s) {
    for (const Id i : candidate.observations[s]) found.emplace_back(s, streams[s]->points()[i]);
  }
  std::sort(found.begin(), found.end());
  return found;
}

NullBatch Bench::draw(Index batch) const {
  NullBatch weights;
  for (const auto& model : streams) {
    model->draw_null(batch, weights.emplace_back());
  }
  return weights;
}

void Bench::adopt(const NullBatch& batch, int lane) const {
  for (std::size_t s = 0; s < streams.size(); ++s) {
    std::vector<double> weights;
    for (const Lanes& weight : batch[s]) weights.push_back(weight[lane]);
    stream(s).set_weights(std::move(weights));
  }
}

Dataset random_panel(std::mt19937& random, int sites, int periods, int streams, double missing) {
  std::uniform_real_distribution<double> uniform;
  std::normal_distribution<double> normal;
  Dataset data = {
      {{"x", AxisKind::plain, {}}, {"y", AxisKind::plain, {}}, {"t", AxisKind::time, {}}}, {}};
  for (int site = 0; site < sites; ++site) {
    for (const int axis : {0, 1}) {
      auto& coordinates = data.axes[axis].coordinates;
      coordinates.insert(coordinates.end(), periods, uniform(random) * std::sqrt(sites));
    }
    for (int t = 0; t < periods; ++t) data.axes[2].coordinates.push_back(t);
  }
  for (int s = 0; s < streams; ++s) {
    Variable& stream = data.streams.emplace_back(Variable{"s" + std::to_string(s), {}});
    for (std::size_t p = 0; p < data.size(); ++p) {
      stream.values.push_back(uniform(random) < missing ? NAN : normal(random));
    }
  }
  return data;
}

Dataset reordered(const Dataset& data, const std::vector<Id>& order) {
  Dataset moved = data;
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (std::size_t a = 0; a < data.axes.size(); ++a) {
      moved.axes[a].coordinates[i] = data.axes[a].coordinates[order[i]];
    }
    for (std::size_t s = 0; s < data.streams.size(); ++s) {
      moved.streams[s].values[i] = data.streams[s].values[order[i]];
    }
  }
  return moved;
}

}  // namespace gpscan::testing
