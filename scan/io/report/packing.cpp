#include "scan/io/report/packing.hpp"

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>
#include <cstdint>

#include "core/io/rows/survey.hpp"

namespace gpscan::report {
namespace {

std::string base64(const std::vector<std::uint8_t>& bytes) {
  namespace archive = boost::archive::iterators;
  using Digits = archive::base64_from_binary<archive::transform_width<const std::uint8_t*, 6, 8>>;
  return std::string(Digits(bytes.data()), Digits(bytes.data() + bytes.size()))
      .append((3 - bytes.size() % 3) % 3, '=');
}

Packed encode(const std::vector<double>& values, double low, double step, int width) {
  const double gap = width == 1 ? 0xff : 0xffff;
  std::vector<std::uint8_t> bytes;
  bytes.reserve(values.size() * width);
  for (const double value : values) {
    const auto code = static_cast<std::uint32_t>(
        std::isnan(value) ? gap : std::clamp(std::round((value - low) / step), 0.0, gap - 1));
    bytes.push_back(code & 0xffU);
    if (width == 2) bytes.push_back(code >> 8U);
  }
  return {low, step, width, base64(bytes)};
}

}  // namespace

Packed pack(const std::vector<double>& values) {
  constexpr double kSteps = 0xfffe;
  ValueSurvey survey;
  for (const double value : values) survey.add(std::isfinite(value) ? value : NAN);
  const auto [low, high, whole] = std::tuple(survey.lowest, survey.highest, survey.whole);
  if (low > high) return encode(values, 0, 1, 2);
  if (low == high) return encode(values, low, whole ? 1 : std::abs(low) / kSteps, 2);
  return encode(values, low, whole && high - low <= kSteps ? 1 : (high - low) / kSteps, 2);
}

Packed pack_residuals(const std::vector<double>& values) {
  return encode(values, -12.7, 0.1, 1);
}

}  // namespace gpscan::report
