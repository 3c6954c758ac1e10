#include "ski/field/correlation.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace gpscan {
namespace {

/// Bands widen by half from one to the next, up to this share of all frequencies.
constexpr Index kBandsAtFullWidth = 6;

/// A spectrum is averaged over so many frequencies of a band.
constexpr Index kBandSamples = 6;

/// The correlation is below 1e-9 at this many durations.
constexpr double kDurationsToZero = 24;

/// The variance of the coefficient `k` of an orthonormal cosine transform.
double cosine_variance(const std::vector<double>& correlation, Index periods, Index k) {
  const auto length = static_cast<double>(periods);
  const std::complex<double> turn = std::polar(1.0, std::numbers::pi * k / length);
  std::complex<double> wave = 1;
  double sum = 0;
  for (Index lag = 1; lag < std::ssize(correlation); ++lag) {
    wave *= turn;
    const double edges = k == 0 ? 0 : wave.imag() / turn.imag();
    sum += correlation[lag] * ((length - lag) * wave.real() - edges);
  }
  return std::max(0.0, 1 + 2 * sum / length);
}

}  // namespace

double time_correlation(double duration, Index lag) {
  if (duration == 0) return lag == 0 ? 1 : 0;
  return (1 + std::tanh(1 / duration) * lag) * std::exp(-lag / duration);
}

Eigen::ArrayXd packed_distances(const Matrix& x) {
  const Index size = x.rows();
  Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(size * (size + 1) / 2);
  for (Index axis = 0; axis < x.cols(); ++axis) {
    const double* column = x.col(axis).data();
    double* out = squares.data();
    for (Index j = 0; j < size; out += size - j, ++j) {
      for (Index i = j; i < size; ++i) out[i - j] += std::pow(column[i] - column[j], 2);
    }
  }
  return squares.sqrt();
}

Bands::Bands(Index periods) {
  const Index widest = std::max<Index>(1, periods / kBandsAtFullWidth);
  for (Index k = 0; k < periods; edges.push_back(k)) {
    k = std::min(periods, k + std::clamp<Index>(k / 2, 1, widest));
  }
}

Vector Bands::spectrum(double duration) const {
  std::vector<double> correlation(
      static_cast<Index>(std::min<double>(periods(), 1 + kDurationsToZero * duration)));
  for (Index lag = 0; lag < std::ssize(correlation); ++lag) {
    correlation[lag] = time_correlation(duration, lag);
  }
  Vector variance = Vector::Zero(size());
  for (Index band = 0; band < size(); ++band) {
    const Index samples = std::min(kBandSamples, width(band));
    for (Index s = 0; s < samples; ++s) {
      const Index k = edges[band] + (2 * s + 1) * width(band) / (2 * samples);
      variance[band] += cosine_variance(correlation, periods(), k) / samples;
    }
  }
  return variance;
}

}  // namespace gpscan
