#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/io/packed/zip_archive.hpp"

namespace gpscan {

/// The start of an element. All names are without their prefixes.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  /// Empty if the attribute is absent.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
  /// A whole number from 0 to a billion; else `usual`.
  [[nodiscard]] std::int64_t count(std::string_view attribute, std::int64_t usual) const;
};

struct XmlVisitor {
  /// False passes over the element, with all that it holds and its end.
  std::function<bool(const XmlElement&)> open;
  std::function<void(std::string_view name)> close = [](std::string_view) {};
  std::string* text = nullptr;  ///< Gets the characters, while it is set.
};

/// Streams a member of an archive through Expat. Throws InputError, with a cause that follows the
/// file's name.
void visit_xml(ZipArchive& zip, const std::string& member, const XmlVisitor& visitor);

}  // namespace gpscan
