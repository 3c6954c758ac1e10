#pragma once

#include <string>

/// The files of page/, which embed.cmake compiles in.
namespace gpscan::report {

std::string page_template();
std::string page_style();
std::string page_script();

}  // namespace gpscan::report
