#include "scan/io/report/phrases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/names.hpp"

namespace gpscan::report {

std::string number(double value, int digits) {
  const double size = std::abs(value);
  if (size == 0) return "0";
  if (!std::isfinite(size) || size < 1e-4 || size >= 1e12) {
    return fmt::format("{:.{}g}", value, digits);
  }
  const int decimals = std::max(0, digits - 1 - static_cast<int>(std::floor(std::log10(size))));
  std::string text = fmt::format("{:.{}f}", size, decimals);
  if (decimals > 0) {
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
  }
  for (auto end = std::min(text.find('.'), text.size()); end > 3; end -= 3) {
    text.insert(end - 3, 1, ',');
  }
  return value < 0 ? "−" + text : text;
}

double to_digits(double value, int digits) {
  if (value == 0 || !std::isfinite(value)) return value;
  const double shift = digits - 1 - std::floor(std::log10(std::abs(value)));
  const double scale = std::pow(10, std::abs(shift));
  if (!std::isfinite(scale)) return 0;
  return shift < 0 ? std::round(value / scale) * scale : std::round(value * scale) / scale;
}

int digits_to_compare(double one, double other, int least) {
  const double gap = std::abs(one - other);
  int digits = least;
  while (digits < 9 && gap > 0 && gap * std::pow(10, digits - 1) < std::abs(one)) ++digits;
  return digits;
}

std::string interval_text(double estimate, Bounds interval) {
  const int digits = digits_to_compare(interval.low, interval.high, 2);
  return fmt::format("{} (95% interval {} to {})", number(estimate, digits),
                     number(interval.low, digits), number(interval.high, digits));
}

std::string effect_text(const Coefficient& coefficient, Family family) {
  const auto& [name, estimate, interval] = coefficient;
  if (family != Family::counts) return "coefficient " + interval_text(estimate, interval);
  return "each unit multiplies the rate by " +
         interval_text(std::exp(estimate), {std::exp(interval.low), std::exp(interval.high)});
}

std::string listed(const std::vector<std::string>& items, std::size_t limit) {
  // "and 1 more" is no shorter than the item itself.
  const std::size_t shown = items.size() <= limit + 1 ? items.size() : limit;
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) {
    if (i > 0) text += i + 1 == items.size() ? " and " : ", ";
    text += items[i];
  }
  if (shown < items.size()) text += fmt::format(" and {} more", items.size() - shown);
  return text;
}

std::string p_text(const Cluster& cluster, std::string_view space) {
  if (!cluster.p_value) return "not tested";
  const bool bound = std::isnan(cluster.llr);
  if (bound && *cluster.p_value == 1) return fmt::format("p{0}>{0}0.1", space);
  return fmt::format("p{0}{1}{0}{2}", space, bound ? "≤" : "=", number(*cluster.p_value, 2));
}

std::string search_name(Method method) {
  if (method == Method::automatic) return "clusters of every size";
  return std::string(name_of(method));
}

bool was_tested(const ScanResult& result) {
  return result.stopped_early || result.threshold;
}

std::string cut_off_note(const ScanResult& result, const ScanOptions& options) {
  if (std::ssize(result.clusters) < options.top || !result.clusters.back().significant) return "";
  return " Every cluster listed is significant, so a higher ‹top› may show more.";
}

std::string latitude_text(double degrees, int decimals) {
  return fmt::format("{:.{}f}°\u00a0{}", std::abs(degrees), decimals, degrees < 0 ? 'S' : 'N');
}

std::string longitude_text(double degrees, int decimals) {
  return fmt::format("{:.{}f}°\u00a0{}", std::abs(degrees), decimals, degrees < 0 ? 'W' : 'E');
}

std::string position_text(GlobePoint point) {
  return latitude_text(point.latitude, 3) + ", " + longitude_text(point.longitude, 3);
}

}  // namespace gpscan::report
