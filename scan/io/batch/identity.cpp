#include "scan/io/batch/identity.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <set>

#include "core/io/lists.hpp"
#include "core/study.hpp"

namespace gpscan {
namespace {

template <class Value>
std::uint32_t checksum_of(const std::vector<Value>& values, std::uint32_t so_far) {
  return checksum({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)},
                  so_far);
}

/// Projected coordinates differ in their last bits between processors, so millimetres count.
std::uint32_t axis_checksum(const Axis& axis, std::uint32_t so_far) {
  if (axis.kind != AxisKind::east && axis.kind != AxisKind::north) {
    return checksum_of(axis.coordinates, so_far);
  }
  return checksum_of(mapped(axis.coordinates, [](double km) { return std::llround(km * 1e6); }),
                     so_far);
}

std::uint32_t variables_checksum(const std::vector<Variable>& variables) {
  std::uint32_t sum = 0;
  const auto one_nan = [](double x) {
    return std::isnan(x) ? std::numeric_limits<double>::quiet_NaN() : x;
  };
  for (const Variable& variable : variables)
    sum = checksum_of(mapped(variable.values, one_nan), sum);
  return sum;
}

/// The keys that one map lacks, or whose values differ.
template <class Map>
std::set<std::string> differing_keys(const Map& one, const Map& other) {
  std::vector<std::pair<std::string, typename Map::mapped_type>> unshared;
  std::set_symmetric_difference(one.begin(), one.end(), other.begin(), other.end(),
                                std::back_inserter(unshared));
  std::set<std::string> keys;
  for (const auto& entry : unshared) keys.insert(entry.first);
  return keys;
}

std::string setting_text(const OptionValues& options, const std::string& name) {
  const auto found = options.find(name);
  return found == options.end() ? "the default" : markup_of(settings_of({*found}));
}

}  // namespace

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far) {
  if (bytes.empty()) return so_far;
  return crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::map<std::string, std::uint32_t> data_checksums(const Dataset& data) {
  std::uint32_t coordinates = 0;
  for (const Axis& axis : data.axes) coordinates = axis_checksum(axis, coordinates);
  std::map<std::string, std::uint32_t> sums = {{"coordinates", coordinates},
                                               {"values", variables_checksum(data.streams)},
                                               {"covariates", variables_checksum(data.covariates)},
                                               {"populations", checksum_of(data.exposure, 0)},
                                               {"sites", checksum_of(data.sites.index, 0)},
                                               {"blocks", checksum_of(data.blocks.index, 0)}};
  // Only where there is one, as checkpoints of format 1 have no such entry.
  if (const std::string study = study_of(data).bytes(); study != Study().bytes()) {
    sums["windows or rules"] = checksum(study);
  }
  return sums;
}

std::vector<std::string> differences(const JobIdentity& there, const JobIdentity& here) {
  std::vector<std::string> found;
  for (const std::string& name : differing_keys(there.options, here.options)) {
    found.push_back(fmt::format("{} there, {} here", setting_text(there.options, name),
                                setting_text(here.options, name)));
  }
  for (const std::string& part : differing_keys(there.data, here.data)) {
    found.push_back(fmt::format("the data differ in their {}", part));
  }
  if (found.empty() && !there.model.empty() && !here.model.empty() && there.model != here.model) {
    found.emplace_back("the models differ (fit once, and give every run that ‹model›)");
  }
  return found;
}

}  // namespace gpscan
