#include "core/study.hpp"

namespace gpscan {
namespace {

/// For types without padding.
template <class Value>
void append_bytes(std::string& bytes, const std::vector<Value>& values) {
  if (values.empty()) return;
  bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value));
}

}  // namespace

std::string Study::bytes() const {
  std::vector<double> numbers = {geography.penalty_power,
                                 geography.max_size_share,
                                 static_cast<double>(rules.trend),
                                 static_cast<double>(static_cast<float>(rules.trend_slope)),
                                 static_cast<double>(rules.levels),
                                 static_cast<double>(rules.weekday_rates),
                                 static_cast<double>(rules.min_low_cases),
                                 rules.min_high_risk,
                                 rules.max_low_risk,
                                 static_cast<double>(rules.streams_offset),
                                 static_cast<double>(rules.overlap),
                                 rules.listed_share,
                                 rules.listed_size_share,
                                 rules.listed_radius,
                                 static_cast<double>(has_controls)};
  // Projected centers differ in their last bits between processors. Positions follow from the axes.
  for (const std::vector<double>& center : geography.centers) {
    for (const double x : center) numbers.push_back(static_cast<float>(x));
  }
  for (const auto& [from, to, length] : geography.network) {
    for (const double x : {1.0 * from, 1.0 * to, 1.0 * static_cast<float>(length)}) {
      numbers.push_back(x);
    }
  }
  std::string all;
  append_bytes(all, numbers);
  append_bytes(all, geography.neighbors.offsets);
  append_bytes(all, geography.neighbors.items);
  append_bytes(all, geography.ellipses);
  append_bytes(all, geography.sizes);
  for (const std::vector<double>& exposure : exposures) append_bytes(all, exposure);
  append_bytes(all, strata);
  return all;
}

const Study& study_of(const Dataset& data) {
  static const Study none;
  return data.study ? *data.study : none;
}

}  // namespace gpscan
