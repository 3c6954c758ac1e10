#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "gpscan/dataset.hpp"
#include "scan/io/options/request.hpp"

namespace gpscan {

/// What two runs must share for their replicates to belong to one test.
struct JobIdentity {
  OptionValues options;  ///< Those not at their defaults, so that a new one changes no identity.
  std::map<std::string, std::uint32_t> data;  ///< A checksum of each part of the data set.
  std::string model;                          ///< As JSON; empty before the fit.
};

/// CRC-32, continued from `so_far`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0);

std::map<std::string, std::uint32_t> data_checksums(const Dataset& data);

/// A phrase for each way in which the job "there" differs from the one "here".
std::vector<std::string> differences(const JobIdentity& there, const JobIdentity& here);

}  // namespace gpscan
