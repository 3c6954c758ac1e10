#include "scan/io/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/io/lists.hpp"
#include "scan/io/report/assets.hpp"
#include "scan/io/report/both_answers.hpp"
#include "scan/io/report/findings.hpp"
#include "scan/io/report/html.hpp"
#include "scan/io/report/layout.hpp"
#include "scan/io/report/narrator.hpp"
#include "scan/io/report/payload.hpp"
#include "scan/io/report/phrases.hpp"
#include "scan/io/report/redaction.hpp"

namespace gpscan::report {
namespace {

constexpr double kDaysPerMonth = 30.436875;

std::string list_html(const std::vector<std::string>& items, std::string_view style) {
  if (items.empty()) return "";
  std::string html;
  for (const std::string& item : items) html += fmt::format("<li>{}</li>\n", escape(item));
  return fmt::format("<ul class=\"{}\">{}</ul>", style, html);
}

std::string fact_html(std::string_view name, std::string_view value) {
  return fmt::format("<dt>{}</dt><dd>{}</dd>\n", escape(name), escape(value));
}

/// What a reader said of the input, as the page may repeat it.
std::vector<std::string> repeatable(std::vector<std::string> messages, const Narrator& narrator) {
  if (!narrator.disclosure().redacts()) return messages;
  for (std::string& message : messages) message = redacted(message, narrator.input().report);
  return messages;
}

std::string warnings_html(const Narrator& narrator) {
  const std::vector<std::string>& of_input = narrator.input().report.warnings;
  std::vector<std::string> warnings = repeatable(of_input, narrator);
  const bool changed = warnings != of_input;
  for (const std::string& warning : narrator.result().warnings) {
    if (!contains(of_input, warning)) warnings.push_back(warning);
  }
  if (warnings.empty()) return "";
  return fmt::format("<section class=\"warnings\"><h2>{}</h2>{}{}</section>",
                     counted(warnings.size(), "warning"), list_html(warnings, ""),
                     changed ? "<p class=\"note\">summary.json has them in full.</p>" : "");
}

std::string length_text(const Axis& axis, double length) {
  if (std::isinf(length) || length == 0) {
    const bool on_map = axis.kind == AxisKind::east || axis.kind == AxisKind::north;
    const std::string along = axis.is_time() ? "in time"
                              : on_map       ? "in space"
                                             : "along " + axis.name;
    return (length == 0 ? "independent " : "constant ") + along;
  }
  const std::string size = number(length);
  switch (axis.kind) {
    case AxisKind::east:
      return size + "\u00a0km east–west";
    case AxisKind::north:
      return size + "\u00a0km north–south";
    case AxisKind::days:
      return length < 0.5
                 ? fmt::format("{}\u00a0days ({}\u00a0hours)", size, number(24 * length, 2))
                 : size + "\u00a0days";
    case AxisKind::months:
      return fmt::format("{}\u00a0days ({}\u00a0months)", number(length * kDaysPerMonth), size);
    default:
      return fmt::format("{} along {}", size, axis.name);
  }
}

std::string lengths_text(const Dataset& data, const std::vector<double>& lengthscale) {
  std::string text;
  for (std::size_t a = 0; a < lengthscale.size(); ++a) {
    const std::string length = length_text(data.axes[a], lengthscale[a]);
    if (length != text) text += (a > 0 ? ", " : "") + length;
  }
  return text;
}

std::string model_html(const Dataset& data, const StreamResult& stream) {
  const StreamFit& fit = stream.fit;
  std::string facts;
  if (fit.terms.size() > 1) {
    for (const KernelTerm& term : fit.terms) {
      facts +=
          fact_html(term.name, fmt::format("{}; variance {}", lengths_text(data, term.lengthscale),
                                           number(term.variance)));
    }
  } else if (fit.signal_variance > 0) {
    facts += fact_html("Lengthscales", lengths_text(data, fit.lengthscale));
    facts += fact_html("Signal variance", number(fit.signal_variance));
  }
  facts += fact_html("Noise variance", number(fit.noise_variance));
  for (const Coefficient& coefficient : stream.coefficients)
    facts += fact_html("Effect of " + coefficient.name, effect_text(coefficient, fit.family));
  return fmt::format("<h4>{}</h4><p class=\"model\">{}</p><dl{}>{}</dl>\n", escape(fit.name),
                     escape(fit.description), fit.terms.size() > 1 ? " class=\"terms\"" : "",
                     facts);
}

std::string models_html(const Narrator& narrator, const Layout& layout, Null null) {
  if (null != Null::learned) {
    return fmt::format(
        "<p class=\"model\">{}</p><p class=\"note\">This is a classical scan. It takes any rise or "
        "fall that nearby places share for a cluster.</p>",
        escape(narrator.result().streams.front().fit.description));
  }
  std::string html;
  bool correlated = false;
  for (const std::size_t stream : layout.streams) {
    const StreamResult& own = narrator.result().streams[stream];
    html += model_html(narrator.input().data, own);
    correlated = correlated || own.fit.signal_variance > 0;
  }
  if (narrator.disclosure().hides_any() && !narrator.input().data.covariates.empty())
    html += "<p class=\"note\">summary.json has the effects of the covariates.</p>";
  if (!correlated) return html;
  return html +
         "<p class=\"note\">A lengthscale is the distance or time over which values stay "
         "alike.</p>";
}

/// Breaks lines before flags, and not within them.
std::string command_html(std::string_view command) {
  std::string html;
  for (std::size_t end = 0; (end = command.find(" -")) != std::string_view::npos;) {
    html += unbroken(command.substr(0, end)) + ' ';
    command.remove_prefix(end + 1);
  }
  return html + unbroken(command);
}

std::string run_html(const Narrator& narrator, const ScanOptions& options,
                     const ReportContext& context) {
  const InputReport& report = narrator.input().report;
  const ScanResult& result = narrator.result();
  const bool redacts = narrator.disclosure().redacts();
  const auto used = static_cast<double>(report.rows_used);
  const auto read = static_cast<double>(report.rows_read);
  std::string facts = fact_html(
      "Input", redacts && (narrator.input().binned || used < read)
                   ? fmt::format("{:.0f}% of the records used", 100 * used / std::max(read, 1.0))
                   : fmt::format("{} of {} records used", number(used), number(read)));
  for (const auto& [reason, rows] : report.dropped) {
    const std::string count = redacts && rows < kLeastCount
                                  ? fmt::format("fewer than {}", kLeastCount)
                                  : number(static_cast<double>(rows));
    facts += fact_html("Left out", count + ": " + repeatable({reason}, narrator).front());
  }
  const bool sized = result.method != Method::automatic && result.method != Method::cylinder &&
                     result.method != Method::pointwise;
  facts += fact_html("Search", fmt::format("{}{}", search_name(result.method),
                                           sized ? fmt::format(", k = {}", options.k) : ""));
  std::string test =
      fmt::format("{}{}, alpha = {}", counted(result.null_maxima.size(), "simulation"),
                  result.stopped_early ? " (stopped early)" : "", number(options.alpha));
  facts += fact_html("Test", result.null_maxima.empty() ? "skipped" : test);
  return fmt::format("<dl>{}</dl>{}<h4>To repeat it</h4><pre id=\"command\">{}</pre>", facts,
                     list_html(repeatable(report.notes, narrator), "omissions note"),
                     command_html(context.command));
}

const char* explore_title(const Narrator& narrator, const Layout& layout) {
  const bool timed = layout.sequence_axis >= 0 && layout.sequence_axis == narrator.time_axis();
  if (layout.has_map()) return timed ? "Map and timeline" : "Map";
  return layout.sequence_axis < 0 ? "Clusters" : "The series";
}

}  // namespace
}  // namespace gpscan::report

std::string gpscan::render_report(const Input& input, const ScanResult& result,
                                  const ScanOptions& options, const ReportContext& context) {
  using namespace report;
  const Narrator narrator(input, result, context.detail);
  const Layout layout(narrator);
  const Payload payload = make_payload(narrator, layout, context.boundary);
  const auto spelled = [&](const std::string& text) {
    return escape(context.spelled ? context.spelled(text) : text);
  };
  return fill(page_template(), {{"title", escape(context.title)},
                                {"headline", headline(result)},
                                {"lead", spelled(lead_text(narrator, layout, options))},
                                {"disclosure", spelled(narrator.disclosure().notice())},
                                {"warnings", warnings_html(narrator)},
                                {"findings", events_html(narrator)},
                                {"both_answers", both_answers_html(narrator)},
                                {"explore_title", explore_title(narrator, layout)},
                                {"ranking", ranking_html(narrator, layout)},
                                {"details", details_html(narrator, layout)},
                                {"omissions", list_html(payload.omissions, "omissions note")},
                                {"models", models_html(narrator, layout, options.null)},
                                {"run", run_html(narrator, options, context)},
                                {"version", escape(context.version)},
                                {"data", script_safe(payload.json)},
                                {"style", page_style()},
                                {"script", page_script()}});
}
