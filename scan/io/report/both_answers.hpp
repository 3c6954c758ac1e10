#pragma once

#include <string>
#include <vector>

#include "scan/io/report/narrator.hpp"

namespace gpscan::report {

/// Paragraphs that set the classical scan beside the learned one, and say what the difference means
/// for the reader. None if there was no such scan, or no test.
std::vector<std::string> both_answers(const Narrator& narrator);

/// Those paragraphs as a section of the page.
std::string both_answers_html(const Narrator& narrator);

}  // namespace gpscan::report
