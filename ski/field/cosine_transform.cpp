#include "ski/field/cosine_transform.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr int kComplexLanes = kLanes / 2;
constexpr Index kCellsInTransformTask = 8192;

fftwf_complex* as_complex(std::vector<Lanes>& values) {
  return reinterpret_cast<fftwf_complex*>(values.data());
}

Lanes times_minus_i(const Lanes& z) {
  Lanes result;
#pragma omp simd
  for (int pair = 0; pair < kComplexLanes; ++pair) {
    result[2 * pair] = z[2 * pair + 1];
    result[2 * pair + 1] = -z[2 * pair];
  }
  return result;
}

std::shared_ptr<fftwf_plan_s> plan_lanes(int length, int sign) {
  // The host program may plan transforms of its own at the same time.
  [[maybe_unused]] static const bool guarded = (fftwf_make_planner_thread_safe(), true);
  std::vector<Lanes> in(length);
  std::vector<Lanes> out(length);
  fftwf_plan plan =
      fftwf_plan_many_dft(1, &length, kComplexLanes, as_complex(in), nullptr, kComplexLanes, 1,
                          as_complex(out), nullptr, kComplexLanes, 1, sign, FFTW_ESTIMATE);
  if (plan == nullptr) throw NumericalError("FFTW could not plan a transform along time");
  return {plan, fftwf_destroy_plan};
}

/// Calls body(series, two buffers of its length) for each series.
template <class Body>
void for_each_series(std::span<Lanes> all, Index length, Body body) {
  if (length == 1) return;
  const Index grain = std::max<Index>(1, kCellsInTransformTask / length);
  parallel_ranges(std::ssize(all) / length, grain, [&](Index begin, Index end) {
    std::vector<Lanes> in(length);
    std::vector<Lanes> out(length);
    for (Index row = begin; row < end; ++row) body(all.subspan(row * length, length), in, out);
  });
}

}  // namespace

CosineTransform::CosineTransform(Index length)
    : length_(length),
      forward_(plan_lanes(static_cast<int>(length), FFTW_FORWARD)),
      backward_(plan_lanes(static_cast<int>(length), FFTW_BACKWARD)) {
  for (Index k = 0; k < length; ++k) {
    const double angle = std::numbers::pi * k / (2.0 * length);
    const double scale = std::sqrt((k == 0 ? 1.0 : 0.5) / length);
    cosines_.push_back(static_cast<float>(scale * std::cos(angle)));
    sines_.push_back(static_cast<float>(scale * std::sin(angle)));
  }
}

void CosineTransform::forward(std::span<Lanes> series) const {
  for_each_series(series, length_, [&](std::span<Lanes> x, auto& in, auto& out) {
    for (Index t = 0; t < length_; ++t) in[slot(t)] = x[t];
    fftwf_execute_dft(forward_.get(), as_complex(in), as_complex(out));
    x[0] = cosines_[0] * out[0];
    for (Index k = 1; k < length_; ++k) {
      const Lanes& mirror = out[length_ - k];
      x[k] = cosines_[k] * (out[k] + mirror) + sines_[k] * times_minus_i(out[k] - mirror);
    }
  });
}

void CosineTransform::inverse(std::span<Lanes> series) const {
  for_each_series(series, length_, [&](std::span<Lanes> x, auto& in, auto& out) {
    in[0] = cosines_[0] * x[0];
    for (Index k = 1; k < length_; ++k) {
      const Lanes& mirror = x[length_ - k];
      in[k] = cosines_[k] * x[k] + sines_[k] * mirror +
              times_minus_i(cosines_[k] * mirror - sines_[k] * x[k]);
    }
    fftwf_execute_dft(backward_.get(), as_complex(in), as_complex(out));
    for (Index t = 0; t < length_; ++t) x[t] = out[slot(t)];
  });
}

}  // namespace gpscan
