#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace gpscan {

/// Keeps its keys in the order in which they were added.
using Document = nlohmann::ordered_json;

/// File names need not be UTF-8, so bytes that JSON cannot hold are replaced.
inline std::string json_text(const Document& document, int indent = -1) {
  return document.dump(indent, ' ', false, Document::error_handler_t::replace);
}

}  // namespace gpscan
