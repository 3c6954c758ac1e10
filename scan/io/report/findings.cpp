#include "scan/io/report/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "core/io/lists.hpp"
#include "core/markup.hpp"
#include "core/wording.hpp"
#include "scan/io/report/html.hpp"
#include "scan/io/report/limits.hpp"
#include "scan/io/report/phrases.hpp"
#include "scan/io/report/whole_area.hpp"

namespace gpscan::report {
namespace {

/// Further events fold away, to keep the map within reach.
constexpr std::size_t kOpenEvents = 3;

/// For each event, the indices of its clusters. Both are best first.
std::vector<std::vector<std::size_t>> group_events(const ScanResult& result) {
  std::vector<std::vector<std::size_t>> events;
  std::map<int, std::size_t> position;
  for (std::size_t i = 0; i < result.clusters.size(); ++i) {
    if (!result.clusters[i].significant) continue;
    const auto [entry, is_new] = position.try_emplace(result.clusters[i].event, events.size());
    if (is_new) events.emplace_back();
    events[entry->second].push_back(i);
  }
  return events;
}

double least_p_value(const ScanResult& result) {
  return 1 / static_cast<double>(result.null_maxima.size() + 1);
}

const char* sign_of(const Cluster& cluster) {
  return cluster.shift < 0 ? "low" : "high";
}

/// Joins the parts that are not empty.
std::string join_parts(std::vector<std::string> parts, std::string_view separator) {
  std::erase(parts, "");
  return joined(parts, separator);
}

std::string chance_text(double p) {
  if (p < 1e-6) return "below one in a million";
  if (p >= 1e-3) return number(p, 1);
  const double unit = std::pow(10, std::floor(std::log10(1 / p)));
  return "one in " + number(unit * std::round(1 / p / unit));
}

std::string evidence(const Cluster& cluster, const Narrator& narrator) {
  const ScanResult& result = narrator.result();
  std::string text = p_text(cluster);
  if (cluster.p_value && *cluster.p_value < 1.5 * least_p_value(result)) {
    text += fmt::format(", the least that {} can give",
                        counted(result.null_maxima.size(), "simulation"));
  }
  if (cluster.gumbel_p_value) {
    text += fmt::format(" (Gumbel estimate: {})", chance_text(*cluster.gumbel_p_value));
  }
  if (cluster.recurrence_interval && narrator.time_axis() >= 0) {
    const auto periods = std::llround(std::clamp(*cluster.recurrence_interval, 1.0, 1e11));
    text += "; chance gives as much once in " + counted(periods, narrator.period_name());
  }
  return text;
}

std::string amounts_html(Members members, const Narrator& narrator) {
  std::string html;
  for (const Amount& amount : narrator.amounts(members)) {
    html += fmt::format("<p class=\"amount\"><b>{}</b>: {}.</p>",
                        escape(narrator.input().data.streams[amount.stream].name),
                        escape(narrator.comparison(amount)));
  }
  return html;
}

std::string estimate_html(const Cluster& cluster, const Narrator& narrator) {
  const std::string text = narrator.estimate(cluster);
  return text.empty() ? "" : fmt::format("<p class=\"note\">Estimated {}.</p>", escape(text));
}

std::string event_html(const std::vector<std::size_t>& event, const Narrator& narrator) {
  const ScanResult& result = narrator.result();
  const Cluster& best = result.clusters[event.front()];
  std::vector<Member> members;
  std::vector<std::string> ranks;
  for (const std::size_t i : event) {
    extend(members, result.clusters[i].members);
    ranks.push_back(std::to_string(i + 1));
  }
  const std::string clusters = (ranks.size() == 1 ? "cluster " : "clusters ") + listed(ranks, 6);
  return fmt::format(
      "<li class=\"card finding {0}\"><h2><b>Unusually {0}</b> {1}</h2>\n"
      "<div>{2}<p class=\"note\">{3}</p></div>\n"
      "<button type=\"button\" data-rank=\"{4}\">Show cluster {4}</button></li>\n",
      sign_of(best), escape(join_parts({narrator.when(members), narrator.where(members)}, ", ")),
      amounts_html(members, narrator) + (event.size() == 1 ? estimate_html(best, narrator) : ""),
      escape(evidence(best, narrator)) + "<br>" +
          escape(join_parts({narrator.footprint(members), clusters}, " · ")),
      event.front() + 1);
}

std::string area_wide_html(const AreaWideFinding& period) {
  return fmt::format(
      "<li class=\"card finding {0}\"><h2><b>The whole area is unusually {0}</b> {1}</h2>\n"
      "<div><p class=\"amount\"><b>{2}</b>: {3}.</p><p class=\"note\">p\u00a0=\u00a0{4}<br>"
      "Clusters are places that stand out beyond this.</p></div></li>\n",
      period.sign, escape(period.when), escape(period.stream), escape(period.comparison),
      number(period.p_value, 2));
}

std::string scope_text(const Narrator& narrator, const Layout& layout) {
  const Input& input = narrator.input();
  std::size_t observations = 0;
  for (const StreamResult& stream : narrator.result().streams) observations += stream.observations;
  std::string text = counted(observations, "observation");
  // With the rounded totals, the number of records would give the small counts away.
  if (input.binned && !narrator.disclosure().rounds_any()) {
    text = fmt::format("{}, binned into {}", counted(input.report.rows_used, "record"), text);
  }
  if (narrator.time_axis() < 0) return text;
  if (layout.sites.size() > 1 && layout.slab_width == 0 && !narrator.disclosure().is_pooled()) {
    text += input.cell_width > 0 ? " in " + counted(layout.sites.values.size(), "cell")
                                 : " at " + counted(layout.sites.values.size(), "site");
  }
  const auto& times = input.data.axes[narrator.time_axis()].coordinates;
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  const std::vector<Member> ends = {{.point = static_cast<std::size_t>(first - times.begin())},
                                    {.point = static_cast<std::size_t>(last - times.begin())}};
  return text + ", " + narrator.when(ends);
}

std::string verdict_text(const ScanResult& result, const ScanOptions& options) {
  if (result.null_maxima.empty()) {
    return "The test was skipped, so the clusters below may well be chance. Run again with "
           "‹replicates=999› to find out.";
  }
  if (!was_tested(result)) {
    return fmt::format("With {}, no p-value can reach {}. Run again with ‹replicates={}› or more.",
                       counted(result.null_maxima.size(), "simulation"), number(options.alpha),
                       std::ceil(1 / options.alpha) - 1);
  }
  if (!group_events(result).empty()) {
    return fmt::format(
        "An event is significant if data with nothing unusual in them would show one as strong, in "
        "any place or in the whole area, "
        "at most {}% of the time.{}",
        number(100 * options.alpha), cut_off_note(result, options));
  }
  if (!significant_count(result).empty()) {
    return "The whole area departs from its usual level by more than chance explains. Once that "
           "is allowed for, no place stands out from the others.";
  }
  if (result.clusters.empty()) return "No cluster departs from the normal pattern.";
  return fmt::format(
      "No cluster stands out from the normal pattern by more than chance explains: the strongest "
      "has {}, and it takes {} or less to be significant.",
      p_text(result.clusters.front()), number(options.alpha));
}

/// Names show how many places a cluster has, and a position does not.
std::string extent_text(const Cluster& cluster, const Narrator& narrator) {
  std::string where = narrator.where(cluster.members);
  if (!where.starts_with("around")) return where;
  const char* noun = narrator.input().cell_width > 0 ? "cell" : "place";
  return counted(narrator.by_site(cluster.members).size(), noun) + ' ' + where;
}

std::string site_row(Members site, const Amount& amount, const Narrator& narrator,
                     bool with_stream) {
  const std::size_t point = site.front().point;
  const std::string name = narrator.site_name(point);
  const std::string position = narrator.position(point);
  std::string label = escape(name.empty() ? position : name);
  // Several cells may lie in one named district.
  if (!name.empty() && narrator.input().cell_width > 0) {
    label += fmt::format("<br><span class=\"note\">{}</span>", escape(position));
  }
  const auto [observed, expected] = narrator.figures(amount);
  const std::string& stream = narrator.input().data.streams[amount.stream].name;
  return fmt::format("<tr><td>{}{}<td class=\"number\">{}<td class=\"number\">{}\n",
                     label.empty() ? "The series" : label,
                     with_stream ? "<td>" + escape(stream) : "", observed, expected);
}

std::string sites_html(const Cluster& cluster, const Narrator& narrator, std::size_t limit) {
  const bool with_stream = narrator.result().streams.size() > 1;
  const auto sites = narrator.by_site(cluster.members);
  if (sites.empty()) return "";
  std::string rows;
  std::size_t shown = 0;
  for (std::size_t count = 0; shown < sites.size() && count < limit; ++shown) {
    for (const Amount& amount : narrator.amounts(sites[shown])) {
      rows += site_row(sites[shown], amount, narrator, with_stream);
      ++count;
    }
  }
  std::string html = fmt::format(
      "<div class=\"scroll\" tabindex=\"0\" role=\"group\" aria-label=\"Sites\"><table><thead><tr>"
      "<th>Place{}<th class=\"number\">Observed<th class=\"number\">Expected</thead>\n"
      "<tbody>{}</tbody></table></div>",
      with_stream ? "<th>Stream" : "", rows);
  if (shown < sites.size()) {
    html += fmt::format("<p class=\"note\">members.csv has the other {}.</p>",
                        counted(sites.size() - shown, "place"));
  }
  return html;
}

}  // namespace

std::string headline(const ScanResult& result) {
  if (std::string found = significant_count(result); !found.empty()) return found;
  return was_tested(result) ? "Nothing unusual" : "Significance not tested";
}

std::string lead_text(const Narrator& narrator, const Layout& layout, const ScanOptions& options) {
  std::string text = fmt::format("Scanned {}. ", literal(scope_text(narrator, layout)));
  if (options.last > 0 && narrator.time_axis() >= 0) {
    text += fmt::format("Only clusters that reach the last {} were sought. ",
                        counted(options.last, narrator.period_name()));
  }
  if (options.direction != Direction::both) {
    text += fmt::format("Only {} values were sought. ",
                        options.direction == Direction::low ? "low" : "high");
  }
  const ScanResult& result = narrator.result();
  text += verdict_text(result, options);
  if (!was_tested(result) || !significant_count(result).empty()) return text;
  const std::string sizes = detectable_text(narrator);
  return sizes.empty() ? text : text + ' ' + literal(sizes);
}

std::string events_html(const Narrator& narrator) {
  auto events = group_events(narrator.result());
  std::erase_if(events, [&](const auto& event) { return event.front() >= kMaxClusters; });
  std::string first;
  std::string rest;
  std::size_t folded = 0;
  const auto add = [&](const std::string& card, std::size_t index, std::size_t count) {
    const bool open = count <= kOpenEvents + 1 || index < kOpenEvents;
    (open ? first : rest) += card;
    folded += open ? 0 : 1;
  };
  for (std::size_t i = 0; i < events.size(); ++i)
    add(event_html(events[i], narrator), i, events.size());
  const std::vector<AreaWideFinding> periods = area_wide_findings(narrator);
  for (std::size_t i = 0; i < periods.size(); ++i)
    add(area_wide_html(periods[i]), i, periods.size());
  if (first.empty()) return "";
  std::string html = fmt::format("<ol class=\"findings\">{}</ol>", first);
  if (rest.empty()) return html;
  return html + fmt::format(
                    "<details class=\"more\"><summary>{}</summary>"
                    "<ol class=\"findings\">{}</ol></details>",
                    counted(folded, "more event"), rest);
}

std::string ranking_html(const Narrator& narrator, const Layout& layout) {
  if (layout.clusters.empty()) {
    return fmt::format("<p class=\"note\">{}</p>", narrator.result().clusters.empty()
                                                       ? "The search found none."
                                                       : "Each has too few records to show.");
  }
  std::string items;
  for (const std::size_t i : layout.clusters) {
    const Cluster& cluster = narrator.result().clusters[i];
    const std::string dates = narrator.dates(cluster.members);
    const char* verdict = cluster.significant ? "significant" : "not significant";
    items += fmt::format(
        "<li><button type=\"button\" class=\"{0}{1}\" data-rank=\"{2}\" aria-pressed=\"false\">"
        "<span class=\"rank\">{2}</span> <span>{3} <small>{4}</small></span> "
        "<span class=\"verdict\">{5} <small>{6}</small></span></button></li>\n",
        sign_of(cluster), cluster.significant ? " significant" : "", i + 1,
        join_parts({cluster.shift < 0 ? "▼ Low" : "▲ High", unbroken(dates)}, " "),
        escape(extent_text(cluster, narrator)), escape(p_text(cluster)),
        cluster.p_value ? verdict : "");
  }
  return fmt::format("<ol>{}</ol>", items);
}

std::string details_html(const Narrator& narrator, const Layout& layout) {
  std::string html;
  for (const std::size_t i : layout.clusters) {
    const Cluster& cluster = narrator.result().clusters[i];
    const std::string score = std::isnan(cluster.llr) ? "" : "Score " + number(cluster.llr);
    html += fmt::format(
        "<section class=\"detail {0}\" data-rank=\"{1}\" hidden><h3>Cluster {1}: {0} {2}</h3>\n"
        "{3}<p class=\"note\">{4}</p><div id=\"series-{1}\"></div>\n{5}</section>\n",
        sign_of(cluster), i + 1, escape(narrator.when(cluster.members)),
        amounts_html(cluster.members, narrator) + estimate_html(cluster, narrator),
        escape(join_parts({score, p_text(cluster), narrator.footprint(cluster.members)}, " · ")),
        sites_html(cluster, narrator, kSiteRows / layout.clusters.size()));
  }
  return html;
}

}  // namespace gpscan::report
