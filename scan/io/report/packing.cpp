#include "scan/io/report/packing.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>

namespace gpscan::report {
namespace {

std::string base64(const std::vector<std::uint8_t>& bytes) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  text.reserve(bytes.size() / 3 * 4 + 4);
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    const std::size_t present = std::min<std::size_t>(3, bytes.size() - i);
    std::uint32_t group = 0;
    for (std::size_t j = 0; j < 3; ++j) group = group << 8U | (j < present ? bytes[i + j] : 0U);
    for (std::size_t j = 0; j < 4; ++j) {
      text += j <= present ? kDigits[group >> (18 - 6 * j) & 63U] : '=';
    }
  }
  return text;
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
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  bool whole = true;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    whole = whole && value == std::round(value);
  }
  if (low > high) return encode(values, 0, 1, 2);
  if (low == high) return encode(values, low, whole ? 1 : std::abs(low) / kSteps, 2);
  return encode(values, low, whole && high - low <= kSteps ? 1 : (high - low) / kSteps, 2);
}

Packed pack_residuals(const std::vector<double>& values) {
  return encode(values, -12.7, 0.1, 1);
}

}  // namespace gpscan::report
