#pragma once

#include <map>
#include <string>
#include <string_view>

namespace gpscan::report {

/// `text` as it must be written to stay text in an element or a quoted attribute.
std::string escape(std::string_view text);

/// `text`, escaped, in an element that goes to the next line whole if it can. Empty stays empty.
std::string unbroken(std::string_view text);

/// JSON that cannot end the script element that holds it.
std::string script_safe(std::string_view json);

/// Replaces each {{name}} in `page`. What is put in is not searched again.
std::string fill(std::string_view page, const std::map<std::string_view, std::string>& parts);

}  // namespace gpscan::report
