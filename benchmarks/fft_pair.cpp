// Prints the yardstick of the timed studies, in seconds: one thread's real FFTW transform of a
// 100^3 grid and its inverse, planned with FFTW_ESTIMATE, best of 20.

#include <fftw3.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <memory>

int main() {
  constexpr int kSide = 100;
  constexpr int kRepeats = 20;
  constexpr std::size_t kRows = std::size_t{kSide} * kSide;
  constexpr std::size_t kCells = kRows * kSide;

  const std::unique_ptr<double, decltype(&fftw_free)> grid(fftw_alloc_real(kCells), fftw_free);
  const std::unique_ptr<fftw_complex, decltype(&fftw_free)> spectrum(
      fftw_alloc_complex(kRows * (kSide / 2 + 1)), fftw_free);
  using Plan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;
  const Plan forward(
      fftw_plan_dft_r2c_3d(kSide, kSide, kSide, grid.get(), spectrum.get(), FFTW_ESTIMATE),
      fftw_destroy_plan);
  const Plan inverse(
      fftw_plan_dft_c2r_3d(kSide, kSide, kSide, spectrum.get(), grid.get(), FFTW_ESTIMATE),
      fftw_destroy_plan);

  auto best = std::chrono::duration<double>::max();
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    // A pair multiplies the grid by its size, so each starts from fresh values.
    for (std::size_t i = 0; i < kCells; ++i) grid.get()[i] = static_cast<double>(i % 17);
    const auto start = std::chrono::steady_clock::now();
    fftw_execute(forward.get());
    fftw_execute(inverse.get());
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  fmt::print("{:.6f}\n", best.count());
}
