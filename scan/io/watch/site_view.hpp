#pragma once

#include <span>
#include <string>

#include "scan/io/report/disclosure.hpp"
#include "scan/io/watch/page.hpp"

namespace gpscan::watch {

/// Sites and numbers as the page may show them, by the rules of a scan's report.
class SiteView {
 public:
  explicit SiteView(const Morning& morning);

  [[nodiscard]] const report::Disclosure& disclosure() const { return disclosure_; }

  [[nodiscard]] bool is_private(Id site) const;
  /// What readers call a site; empty if it is private, or not in the data.
  [[nodiscard]] std::string label(Id site) const;
  /// "a, b and 3 more", starting with those that the map shows to depart most.
  [[nodiscard]] std::string places(const Signal& signal, std::size_t most) const;

  /// The values of a signal, taken together.
  [[nodiscard]] report::Tally tally(const Signal& signal) const;
  /// Whether a site's residual may be shown, where it has this value.
  [[nodiscard]] bool shows(Id site, double value) const;

 private:
  const Record& record_;
  const Readings& readings_;
  ScanResult families_;
  report::Disclosure disclosure_;
};

}  // namespace gpscan::watch
