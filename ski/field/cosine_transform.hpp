#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/lanes.hpp"

struct fftwf_plan_s;

namespace gpscan {

/// The orthonormal cosine transform (DCT-II) along time. It nearly diagonalizes any stationary
/// covariance and, unlike Fourier's, does not join the end of the record to its start.
///
/// Pairs of lanes are taken as complex numbers, so a series costs eight complex FFTs of its own
/// length (Makhoul's reordering), which FFTW vectorizes.
class CosineTransform {
 public:
  explicit CosineTransform(Index length);

  /// In place, on each of the series that lie end to end in `series`.
  void forward(std::span<Lanes> series) const;
  void inverse(std::span<Lanes> series) const;

 private:
  using Plan = std::shared_ptr<fftwf_plan_s>;

  /// Where period t stands in the FFT's input.
  [[nodiscard]] Index slot(Index t) const { return t % 2 == 0 ? t / 2 : length_ - 1 - t / 2; }

  Index length_;
  Plan forward_;
  Plan backward_;
  std::vector<float> cosines_;
  std::vector<float> sines_;
};

}  // namespace gpscan
