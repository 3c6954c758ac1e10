#include "scan/io/watch/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "core/wording.hpp"
#include "scan/io/report/assets.hpp"
#include "scan/io/report/html.hpp"
#include "scan/io/report/phrases.hpp"
#include "scan/io/report/redaction.hpp"
#include "scan/io/watch/figures.hpp"
#include "scan/io/watch/page_template.hpp"
#include "scan/io/watch/telling.hpp"

namespace gpscan::watch {
namespace {

constexpr std::size_t kMostNamed = 6;

/// An event that has ended stays on the page for a reader who was away.
constexpr Index kPeriodsShownEnded = 7;

constexpr std::array kProblemTexts = {
    "",
    "Silent feed|Nothing has come, where something nearly always does. That is not taken for a "
    "fall.",
    "New site|It is scanned once it has a history of its own.",
    "Backlog|One period's count makes up for a silence before it. It is not taken for a rise.",
    "Stuck feed|The same value comes again and again. It is not scanned.",
    "Stale file|The file lacks a period that is due, so that period has not been judged."};

class Cards {
 public:
  Cards(const Morning& morning, const SiteView& view) : morning_(morning), view_(view) {}

  [[nodiscard]] std::string of(const Signal& signal) const {
    const std::string_view problem = kProblemTexts[static_cast<int>(signal.problem)];
    const std::size_t bar = problem.find('|');
    std::string what = signal.sign < 0 ? "Low" : "High";
    if (signal.kind == Kind::feed) what = problem.substr(0, bar);
    if (morning_.record.streams() > 1 && !signal.streams.empty())
      what += fmt::format(" ({})", joined(signal.streams, ", "));
    std::string text = fmt::format("Since {}. ", morning_.schedule.text(start_of(signal)));
    if (signal.status == Status::ended) {
      text += ending_text(signal);
    } else {
      text += signal.kind == Kind::feed ? std::string(problem.substr(bar + 1)) : alarm_text(signal);
    }
    return fmt::format("<li class=\"card {}\"><h3><b>{}. {}</b> in {}</h3><p>{}</p></li>\n",
                       signal.status == Status::ended ? "over" : tone_of(signal), signal.event,
                       report::escape(what), report::escape(view_.places(signal, kMostNamed)),
                       report::escape(text));
  }

 private:
  [[nodiscard]] double start_of(const Signal& signal) const {
    const auto& events = morning_.memory.events;
    const auto event = std::ranges::find(events, signal.event, &Event::number);
    return event != events.end() ? event->start : signal.start;
  }

  [[nodiscard]] std::string ending_text(const Signal& signal) const {
    const std::string date = morning_.schedule.text(signal.as_of);
    if (!signal.new_normal) return fmt::format("Closed on {}.", date);
    return fmt::format("It lasted {}, so from {} it is the new normal.",
                       count_of(morning_.read.request.history / 2, morning_.schedule.period_name()),
                       date);
  }

  [[nodiscard]] std::string alarm_text(const Signal& signal) const {
    const Schedule& schedule = morning_.schedule;
    if (signal.as_of < morning_.memory.last)
      return fmt::format("No alarm now; its last was on {}.", schedule.text(signal.as_of));
    const report::Tally tally = view_.tally(signal);
    if (tally.is_withheld()) return "Its values are of too few records to be shown.";
    const bool few = tally.is_rounded() && tally.observed() < report::kLeastCount;
    std::string text = fmt::format(
        "{} observed from {} on",
        few ? "Few" : (tally.is_rounded() ? "At least " : "") + report::number(tally.observed()),
        schedule.text(signal.start));
    if (!tally.is_slight()) text += ", against " + report::number(tally.expected()) + " expected";
    if (tally.is_delicate()) return text + '.';
    // A learned null tells nothing of chances far beyond its replicates.
    constexpr double kLongestTold = 10'000;
    const double interval = report::to_digits(std::min(kLongestTold, 1 / signal.p_value), 1);
    return fmt::format("{}. Chance gives this {} once in {} {}s.", text,
                       interval < kLongestTold ? "about" : "less than", report::number(interval),
                       schedule.period_name());
  }

  const Morning& morning_;
  const SiteView& view_;
};

struct Section {
  std::string cards = {};
  std::set<int> events = {};

  [[nodiscard]] std::string html(std::string_view heading) const {
    if (events.empty()) return fmt::format("<h2>{} <small>none</small></h2>", heading);
    return fmt::format("<h2>{}</h2><ul class=\"findings\">{}</ul>", heading, cards);
  }
};

std::string doubts_html(const Morning& morning, const SiteView& view) {
  const InputReport& input = morning.read.input.report;
  std::string items;
  const auto add = [&](const std::string& text) {
    items += "<li>" + report::escape(text) + "</li>";
  };
  for (const std::string& text : input.warnings)
    add(view.disclosure().redacts() ? report::redacted(text, input) : text);
  std::ranges::for_each(morning.warnings, add);
  if (items.empty()) return "";
  return fmt::format("<section class=\"warnings\"><h2>Warnings</h2><ul>{}</ul></section>", items);
}

}  // namespace

std::string morning_page(const Morning& morning) {
  const auto& [read, record, memory, schedule, warnings] = morning;
  const SiteView view(morning);
  const Cards cards(morning, view);
  Section fresh;
  Section ongoing;
  Section ended;
  const auto add = [&](Section& section, const Signal& signal) {
    section.cards += cards.of(signal);
    section.events.insert(signal.event);
  };
  const auto alarms = open_alarms(memory);
  std::set<int> alarmed;
  for (const bool now : {true, false}) {
    for (const auto& [event, signal] : alarms) {
      if ((signal->as_of >= morning.memory.last) != now) continue;
      add(now && signal->status == Status::fresh ? fresh : ongoing, *signal);
      if (now && signal->status == Status::ongoing) alarmed.insert(event);
    }
  }
  const double lately = record.times[std::max<Index>(0, record.periods() - kPeriodsShownEnded)];
  for (const Signal& signal : memory.signals) {
    if (signal.status == Status::ended && signal.as_of >= lately) add(ended, signal);
  }
  std::vector<std::string> news;
  if (!fresh.events.empty()) news.push_back(count_of(std::ssize(fresh.events), "new alarm"));
  if (!alarmed.empty()) news.push_back(count_of(std::ssize(alarmed), "ongoing alarm"));
  const std::string map = map_svg(morning, view);
  const std::string title = !read.request.title.empty() ? read.request.title
                            : read.name == "-"
                                ? "standard input"
                                : std::filesystem::path(read.name).filename().string();
  return report::fill(
      kPageTemplate,
      {{"title", report::escape(title)},
       {"headline", news.empty() ? "No alarm" : joined(news, ", ")},
       {"date", schedule.text(memory.last)},
       {"period", schedule.period_name()},
       {"events", fresh.html("New") + ongoing.html("Ongoing") + ended.html("Ended lately")},
       {"map", map},
       {"map_hidden", map.empty() ? "hidden" : ""},
       {"hid_hidden", view.disclosure().redacts() ? "" : "hidden"},
       {"warnings", doubts_html(morning, view)},
       {"timeline", timeline_svg(morning, view)},
       {"rate", rate_text(memory, schedule)},
       {"first", schedule.text(memory.first)},
       {"interval", report::number(1 / read.request.options.scan.alpha)},
       {"disclosure", report::escape(read.voice.spelled(view.disclosure().notice()))},
       {"version", GPSCAN_VERSION},
       {"style", report::page_style()}});
}

}  // namespace gpscan::watch
