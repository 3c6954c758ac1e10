#pragma once
#include <cstdlib>
namespace gpscan {
inline double knob(const char* name, double value) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atof(text) : value;
}
}  // namespace gpscan
