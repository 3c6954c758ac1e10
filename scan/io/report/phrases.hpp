#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/projection.hpp"
#include "core/wording.hpp"
#include "gpscan/results.hpp"

/// Numbers and lists as people write them.
namespace gpscan::report {

/// So many significant digits, but every digit before the point: 0.0312, 45.6, 1,058.
std::string number(double value, int digits = 3);

/// The nearest number that has so many significant digits.
double to_digits(double value, int digits);

/// The significant digits that show how two numbers differ, but no fewer than `least`.
int digits_to_compare(double one, double other, int least);

/// "4.1 (95% interval 3.2 to 5.3)"
std::string interval_text(double estimate, Bounds interval);

/// A covariate's coefficient with its interval; for counts, as a factor of the rate.
std::string effect_text(const Coefficient& coefficient, Family family);

/// "1 site", "1,200 sites".
std::string counted(std::integral auto count, std::string_view noun) {
  return count_of(static_cast<std::int64_t>(count), noun);
}

/// "a, b and c", or past `limit` items, "a, b and 5 more".
std::string listed(const std::vector<std::string>& items, std::size_t limit);

/// "p = 0.004", with `space` between the parts; only a bound if the score is withheld.
std::string p_text(const Cluster& cluster, std::string_view space = "\u00a0");

/// The search that ran: "exact".
std::string search_name(Method method);

/// Whether there were replicates enough for some cluster to be significant.
bool was_tested(const ScanResult& result);

/// A sentence to add where `top` may have cut off significant clusters; else nothing.
std::string cut_off_note(const ScanResult& result, const ScanOptions& options);

/// "42.281° N"
std::string latitude_text(double degrees, int decimals);
std::string longitude_text(double degrees, int decimals);
std::string position_text(GlobePoint point);

}  // namespace gpscan::report
