#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/io/lists.hpp"
#include "core/wording.hpp"
#include "scan/io/report/both_answers.hpp"
#include "scan/io/report/narrator.hpp"
#include "scan/io/report/phrases.hpp"
#include "scan/io/report/whole_area.hpp"
#include "scan/io/results/columns.hpp"
#include "scan/io/results/results.hpp"

namespace gpscan {
namespace {

using TextRow = std::vector<std::string>;

/// Lines up the cells under the first row, and leaves out columns that have only a heading.
std::string aligned(const std::vector<TextRow>& rows, std::size_t numeric_columns) {
  std::vector<std::size_t> widths(rows.front().size());
  for (std::size_t column = 0; column < widths.size(); ++column) {
    for (std::size_t row = 1; row < rows.size(); ++row) {
      widths[column] = std::max(widths[column], rows[row][column].size());
    }
    if (widths[column] > 0) widths[column] = std::max(widths[column], rows[0][column].size());
  }
  std::string text;
  for (const TextRow& row : rows) {
    for (std::size_t column = 0; column < widths.size(); ++column) {
      if (widths[column] == 0) continue;
      text += column < numeric_columns ? fmt::format("{:>{}}  ", row[column], widths[column])
                                       : fmt::format("{:<{}}  ", row[column], widths[column]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

/// Breaks a paragraph at spaces, and indents the lines after the first.
std::string wrapped(std::string_view text) {
  constexpr std::size_t kWidth = 96;
  std::string lines;
  while (text.size() > kWidth) {
    const std::size_t end = text.rfind(' ', kWidth);
    if (end == std::string_view::npos) break;
    lines += fmt::format("{}\n  ", text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  return fmt::format("{}{}\n", lines, text);
}

std::string_view unit_suffix(AxisKind kind) {
  if (kind == AxisKind::east || kind == AxisKind::north) return " km";
  if (kind == AxisKind::days) return " days";
  return kind == AxisKind::months ? " months" : "";
}

std::string where_text(const report::Narrator& narrator, const Coordinates& coordinates,
                       const Cluster& cluster) {
  constexpr std::size_t kNamesShown = 2;
  const Input& input = narrator.input();
  const ClusterExtent extent(input, coordinates, cluster);
  TextRow center;
  for (std::size_t i = 0; i < extent.center.size(); ++i) {
    center.push_back(input.geographic() && i < 2
                         ? fmt::format("{:.4f}", extent.center[i])
                         : coordinates.place[i].name + " " + short_number(extent.center[i], 5));
  }
  TextRow names = narrator.site_names(cluster.members);
  if (const std::size_t count = names.size(); count > kNamesShown) {
    names.resize(kNamesShown);
    names.back() += fmt::format(" +{}", count - kNamesShown);
  }
  if (names.empty() || center.empty()) return joined(center, ", ") + joined(names, ", ");
  return fmt::format("{} ({})", joined(center, ", "), joined(names, ", "));
}

/// Counts add up; for anything else the mean is what a reader knows.
TextRow share_cells(const ScanResult& result, const StreamShare& share) {
  const StreamFit& fit = result.streams[share.stream].fit;
  const double divisor = fit.family == Family::counts ? 1 : static_cast<double>(share.size);
  const double observed = share.observed / divisor;
  const double expected = share.expected / divisor;
  const int digits = report::digits_to_compare(observed, expected, 4);
  return {std::to_string(share.size), short_number(observed, digits),
          short_number(expected, digits), result.streams.size() > 1 ? fit.name : ""};
}

std::string cluster_lines(const Findings& findings) {
  const Coordinates coordinates(findings.input);
  const report::Narrator narrator(findings.input, findings.result);
  std::vector<TextRow> rows = {
      {"rank", "event", "score", "p", "size", "observed", "expected", "stream", "when", "where"}};
  std::string estimates;
  int rank = 0;
  for (const Cluster& cluster : findings.result.clusters) {
    TextRow left = {std::to_string(++rank), cluster.event > 0 ? std::to_string(cluster.event) : "",
                    fmt::format("{:.1f}", cluster.llr),
                    cluster.p_value ? fmt::format("{:.3g}", *cluster.p_value) : ""};
    TextRow right = {narrator.dates(cluster.members), where_text(narrator, coordinates, cluster)};
    for (const StreamShare& share : cluster.streams) {
      TextRow& row = rows.emplace_back();
      for (const TextRow& part : {left, share_cells(findings.result, share), right}) {
        extend(row, part);
      }
      left = TextRow(left.size());
      right = TextRow(right.size());
    }
    const std::string estimate = narrator.estimate(cluster);
    if (cluster.significant && !estimate.empty())
      estimates += wrapped(fmt::format("Cluster {}: {}.", rank, estimate));
  }
  return aligned(rows, 7) + (estimates.empty() ? "" : '\n' + estimates);
}

std::string coefficient_lines(const ScanResult& result) {
  std::string text;
  for (const StreamResult& stream : result.streams) {
    for (const Coefficient& coefficient : stream.coefficients) {
      text += wrapped(fmt::format("Effect of {} on {}: {}.", coefficient.name, stream.fit.name,
                                  report::effect_text(coefficient, stream.fit.family)));
    }
  }
  return text;
}

std::string verdict_text(const Findings& findings) {
  const ScanResult& result = findings.result;
  const ScanOptions& options = findings.options;
  const std::string search = "Search: " + report::search_name(result.method);
  if (result.null_maxima.empty()) return search + "; the clusters were not tested.\n";
  std::string text = fmt::format("{}, tested against {}{}.", search,
                                 count_of(std::ssize(result.null_maxima), "replicate"),
                                 result.stopped_early ? " (stopped early)" : "");
  const report::Narrator narrator(findings.input, result);
  const std::string found = report::significant_count(result);
  if (found.empty()) {
    if (!report::was_tested(result)) return text + " They are too few to tell.\n";
    const std::string sizes = report::detectable_text(narrator);
    return fmt::format("{}\nNothing unusual: no cluster is significant at alpha = {}.\n{}", text,
                       options.alpha, sizes.empty() ? "" : wrapped(sizes));
  }
  const auto clusters = std::ranges::count(result.clusters, true, &Cluster::significant);
  text +=
      fmt::format("\n{} at alpha = {}; {} significant.{}\n", found, options.alpha,
                  clusters == 0 ? "no local cluster is"
                                : count_of(clusters, "cluster") + (clusters == 1 ? " is" : " are"),
                  findings.provenance.spelled(report::cut_off_note(result, options)));
  for (const auto& period : report::area_wide_findings(narrator)) {
    text +=
        wrapped(fmt::format("The whole area is unusually {} {}. {}: {}, p = {:.3g}.", period.sign,
                            period.when, period.stream, period.comparison, period.p_value));
  }
  return text;
}

}  // namespace

std::string model_text(const std::vector<StreamFit>& streams, const Dataset& data) {
  std::string text;
  for (const StreamFit& fit : streams) {
    text += wrapped(fmt::format("Model of {}: {}", fit.name, fit.description));
    TextRow lengths;
    for (std::size_t i = 0; i < fit.lengthscale.size(); ++i) {
      if (!std::isfinite(fit.lengthscale[i]) || fit.lengthscale[i] == 0) continue;
      lengths.push_back(fmt::format("{} {}{}", data.axes[i].name, short_number(fit.lengthscale[i]),
                                    unit_suffix(data.axes[i].kind)));
    }
    if (!lengths.empty()) text += fmt::format("  lengthscales: {}\n", joined(lengths, ", "));
    const std::string signal =
        fmt::format("signal variance {}, ", short_number(fit.signal_variance));
    text += fmt::format("  {}noise variance {}, log-likelihood {:.2f}\n",
                        fit.signal_variance > 0 ? signal : "", short_number(fit.noise_variance),
                        fit.log_likelihood);
  }
  return text;
}

std::string closing_text(const Findings& findings) {
  const ScanResult& result = findings.result;
  const auto fits = mapped(result.streams, &StreamResult::fit);
  std::string text = findings.options.null == Null::learned
                         ? model_text(fits, findings.input.data)
                         : wrapped("Null: " + fits.front().description);
  text += coefficient_lines(result) + verdict_text(findings);
  if (!result.clusters.empty()) text += '\n' + cluster_lines(findings);
  const auto answers = report::both_answers(report::Narrator(findings.input, result));
  if (!answers.empty()) text += '\n';
  for (const std::string& paragraph : answers) text += wrapped(paragraph);
  if (result.clusters.empty()) return text;
  const auto is_counted = [](const StreamFit& fit) { return fit.family == Family::counts; };
  if (std::ranges::all_of(fits, is_counted)) return text;
  const bool mixed = std::ranges::any_of(fits, is_counted);
  return fmt::format("{}Observed and expected are means over each cluster{}.\n", text,
                     mixed ? ", but totals for counts" : "");
}

}  // namespace gpscan
