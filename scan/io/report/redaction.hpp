#pragma once

#include <string>

#include "core/io/input.hpp"

namespace gpscan::report {

/// A reader's message with "…" for whatever it may quote from a record: any quoted text but the
/// name of a column, and any number but a date, a length with its unit, or a count of many things.
std::string redacted(const std::string& message, const InputReport& report);

}  // namespace gpscan::report
