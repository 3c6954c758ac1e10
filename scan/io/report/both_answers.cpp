#include "scan/io/report/both_answers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/io/lists.hpp"
#include "scan/io/report/html.hpp"
#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

/// summary.json has the rest.
constexpr int kMostOnlyIfIndependent = 2;

/// The rank of the first significant learned cluster of the same sign that shares with `classical`
/// half of the observations of the smaller; 0 if there is none.
std::size_t learned_twin(const Narrator& narrator, const Cluster& classical) {
  std::vector<bool> inside(narrator.input().data.size());
  for (const Member& member : classical.members) inside[member.point] = true;
  const std::vector<Cluster>& learned = narrator.result().clusters;
  for (std::size_t i = 0; i < learned.size(); ++i) {
    if (!learned[i].significant || (learned[i].shift < 0) != (classical.shift < 0)) continue;
    const std::size_t shared = std::ranges::count_if(
        learned[i].members, [&](const Member& member) { return inside[member.point]; });
    if (2 * shared >= std::min(learned[i].members.size(), classical.members.size())) return i + 1;
  }
  return 0;
}

std::string classical_finding(const Narrator& narrator, const Cluster& cluster) {
  std::string text = cluster.shift < 0 ? "low" : "high";
  for (const std::string& part :
       {narrator.when(cluster.members), narrator.where(cluster.members)}) {
    if (!part.empty()) text += ' ' + part;
  }
  const Amount amount = narrator.amounts(cluster.members).front();
  if (narrator.result().streams.size() > 1) {
    text += ", in " + narrator.input().data.streams[amount.stream].name;
  }
  return fmt::format("{}; {}, {}", text, narrator.comparison(amount), p_text(cluster, " "));
}

}  // namespace

std::vector<std::string> both_answers(const Narrator& narrator) {
  const ScanResult& result = narrator.result();
  if (!result.if_independent || !was_tested(result)) return {};
  const std::vector<Cluster>& classical = result.if_independent->clusters;
  const std::string scan = fmt::format(
      "classical {} scan", std::array{"", "Poisson", "permutation",
                                      "Bernoulli"}[static_cast<int>(result.if_independent->null)]);
  std::vector<std::string> paragraphs;
  if (std::ranges::any_of(result.clusters, &Cluster::significant)) {
    paragraphs.emplace_back(
        "Unusual, allowing for correlation: each significant cluster is more than the ordinary ups "
        "and downs that nearby places and periods share.");
  }
  if (std::ranges::none_of(classical, &Cluster::significant)) {
    paragraphs.push_back(
        fmt::format("The {}, which takes places to be independent, finds nothing significant{}.",
                    scan, paragraphs.empty() ? " either" : ""));
    return paragraphs;
  }
  std::vector<std::string> only;
  std::vector<std::string> agreed;
  for (const Cluster& cluster : classical) {
    if (!cluster.significant) break;
    if (const std::size_t twin = learned_twin(narrator, cluster); twin > 0) {
      if (!contains(agreed, std::to_string(twin))) agreed.push_back(std::to_string(twin));
    } else if (std::ssize(only) < kMostOnlyIfIndependent) {
      only.push_back(fmt::format("Unusual only if places are independent: {}.",
                                 classical_finding(narrator, cluster)));
    }
  }
  if (!agreed.empty()) {
    paragraphs.back() += fmt::format(" The {} finds cluster{} {} too.", scan,
                                     agreed.size() > 1 ? "s" : "", listed(agreed, agreed.size()));
  }
  if (only.empty()) return paragraphs;
  extend(paragraphs, only);
  paragraphs.push_back(
      fmt::format("That is the answer of the {}, which takes any rise or fall that neighbors share "
                  "for a cluster. {}",
                  scan,
                  narrator.time_axis() < 0
                      ? "One map cannot tell a cluster from such correlation, so look into it if "
                        "you expect none."
                      : "Look into it if cases arise one by one, as those of a rare disease do; if "
                        "your counts often move together, it may be no event."));
  return paragraphs;
}

std::string both_answers_html(const Narrator& narrator) {
  std::string html;
  for (const std::string& paragraph : both_answers(narrator)) {
    const std::size_t colon = paragraph.starts_with("Unusual") ? paragraph.find(':') + 1 : 0;
    html += fmt::format("<p><b>{}</b>{}</p>\n", escape(paragraph.substr(0, colon)),
                        escape(paragraph.substr(colon)));
  }
  if (html.empty()) return html;
  return fmt::format(
      "<section id=\"both\" aria-labelledby=\"both-title\"><h2 id=\"both-title\">With and without "
      "correlation</h2>\n<div class=\"card\">{}</div></section>",
      html);
}

}  // namespace gpscan::report
