#pragma once

#include <string>

#include "gpscan/options.hpp"
#include "scan/io/report/layout.hpp"
#include "scan/io/report/narrator.hpp"

/// What the scan found, as HTML. It is written here and not by the page's script, so that a mail
/// program's preview shows it too.
namespace gpscan::report {

/// "2 significant events", "Nothing unusual", or that there was no test to tell.
std::string headline(const ScanResult& result);

/// What was scanned, and what the headline means, as text with options in markup.
std::string lead_text(const Narrator& narrator, const Layout& layout, const ScanOptions& options);

/// A card for each event, and for each period of the whole area.
std::string events_html(const Narrator& narrator);

/// A button for each cluster.
std::string ranking_html(const Narrator& narrator, const Layout& layout);

/// A hidden section for each cluster, with its sites and room for its charts.
std::string details_html(const Narrator& narrator, const Layout& layout);

}  // namespace gpscan::report
