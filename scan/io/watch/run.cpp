#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "core/wording.hpp"
#include "gpscan/watch.hpp"
#include "scan/io/results/table_builder.hpp"
#include "scan/io/tasks/steps.hpp"
#include "scan/io/watch/page.hpp"
#include "scan/io/watch/saved.hpp"
#include "scan/io/watch/telling.hpp"
#include "scan/watch/watcher.hpp"

namespace gpscan::watch {
namespace {

/// The most work that a killed back-test has to do again.
constexpr double kSecondsBetweenSaves = 20;

/// With fewer, the tail of their maxima cannot be told.
constexpr int kFewestReplicates = 99;

void check_request(const Request& request) {
  const ReadOptions& read = request.read;
  if (request.options.scan.null != Null::learned) {
    throw InputError(
        "a watch learns its null; for a classical ‹null›, run `scan` with ‹last› in each period");
  }
  if (request.options.scan.replicates < kFewestReplicates)
    throw InputError(fmt::format("a watch needs ‹replicates={}› or more", kFewestReplicates));
  if (!read.reported.empty() &&
      (!read.population.empty() || !read.covariates.empty() || !read.strata.empty() ||
       read.cumulative == true || read.aggregate == "mean")) {
    throw InputError(
        "‹reported› adds up the cases of each site and period, so it does not go with "
        "‹population›, ‹covariates›, ‹strata›, ‹cumulative› or ‹aggregate=mean›");
  }
}

/// A cell, or a site without a name, is known by where it is.
std::string name_at(const Input& input, Id point) {
  const Dataset& data = input.data;
  if (!data.sites.index.empty() && input.bin_side == 0)
    return data.sites.names[data.sites.index[point]];
  if (input.geographic())
    return fmt::format("{:.6f} {:.6f}", input.latitude[point], input.longitude[point]);
  std::vector<std::string> parts;
  for (const Axis& axis : data.axes) {
    if (!axis.is_time()) parts.push_back(fmt::format("{:.12g}", axis.coordinates[point]));
  }
  return parts.empty() ? "all" : joined(parts, " ");
}

/// Those that say which rows a file has now, or what its sites are called, may change.
OptionValues lasting_options(const Request& request) {
  OptionValues options = changed_options(request, Task::watch);
  for (const char* name : {"from", "to", "exclude", "places", "site_label"}) options.erase(name);
  return options;
}

void require_same_watch(const Saved& there, const Saved& here, const std::string& folder) {
  std::vector<std::string> found = differences({there.options, {}, ""}, {here.options, {}, ""});
  if (there.period_length != here.period_length)
    found.emplace_back("its periods have another length; give the same ‹period›");
  if (found.empty()) return;
  throw InputError(
      fmt::format("{} holds another watch:\n  {}\nRepeat its options, or choose another ‹out›.",
                  folder, joined(found, "\n  ")));
}

class Run {
 public:
  Run(const Data& data, const OutputFolder* folder, const Voice& voice)
      : read_(data.state()),
        request_(read_.request),
        folder_(folder),
        voice_(voice),
        schedule_(read_.input, request_),
        record_(read_.input.data, {[this](Id point) { return name_at(read_.input, point); },
                                   read_.input.arrivals, schedule_.periods_without_rows(),
                                   read_.input.binned && request_.read.places.empty()}),
        saved_{{}, lasting_options(request_), read_.input.period_length} {
    if (!request_.read.reported.empty() && !record_.has_arrivals())
      throw InputError("‹reported› needs a table with cases");
    if (record_.periods() < kLeastPeriods) {
      throw InputError(fmt::format("a watch needs {} periods or more, and the data have {}",
                                   kLeastPeriods, record_.periods()));
    }
    if (folder == nullptr) return;
    if (std::optional<Saved> earlier = load_watch(*folder, folder_rules(data))) {
      require_same_watch(*earlier, saved_, request_.out);
      saved_ = std::move(*earlier);
    }
  }

  WatchOutput run() {
    const auto clock = std::chrono::system_clock::now().time_since_epoch();
    const double now = std::chrono::duration<double>(clock).count();
    Memory& memory = saved_.memory;
    if (record_.times.back() > memory.last) saved_.last_news = now;
    warn_of_lost_sites();
    judge_new_periods();
    if (const auto due = schedule_.overdue(record_, now - saved_.last_news);
        due && *due > memory.last)
      report_stale(*due, memory);
    WatchOutput output;
    std::tie(output.status, output.text) = status_line(memory, saved_.told, schedule_);
    output.exit_status = output.status == "new" ? request_.alarm_status : 0;
    output.dated = record_.data.axes[record_.time_axis].kind != AxisKind::time;
    saved_.told = memory.signals.size();
    publish(output);
    return output;
  }

 private:
  /// The first period that gets signals in a watch that begins now.
  [[nodiscard]] Index first_listed() const {
    if (request_.since.empty()) return record_.periods() - 1;
    const Index asked = schedule_.first_since(record_);
    const Index first = std::max(asked, kLeastPeriods - 1);
    if (record_.times[first] < saved_.memory.first && std::isfinite(saved_.memory.first)) {
      throw InputError(fmt::format(
          "the watch in {} began with {}, and its past is never rewritten; choose another ‹out› "
          "for an earlier ‹since›",
          request_.out, schedule_.text(saved_.memory.first)));
    }
    if (first > asked) {
      voice_.note(fmt::format("The first period that has enough before it is that of {}.",
                              schedule_.text(record_.times[first])));
    }
    return first;
  }

  void judge_new_periods() {
    Memory& memory = saved_.memory;
    const Index listed = first_listed();
    const Index unseen =
        std::ranges::upper_bound(record_.times, memory.last) - record_.times.begin();
    const Index begin =
        std::isfinite(memory.last) ? unseen : first_rehearsed(listed, request_.history);
    const Plan plan = {request_.options, request_.history, schedule_.holidays(record_)};
    Stopwatch since_saved;
    for (Index t = begin; t < record_.periods(); ++t) {
      voice_.progress({"watch", t - begin, record_.periods() - begin});
      warnings_ =
          judge_period(record_, plan, t, t >= listed || std::isfinite(memory.first), memory);
      if (since_saved.seconds() < kSecondsBetweenSaves || memory.signals.empty()) continue;
      WatchOutput unused;
      publish(unused);
      since_saved = {};
    }
    for (std::string& warning : warnings_) {
      voice_.warn(warning);
      warning = voice_.spelled(warning);
    }
  }

  void warn_of_lost_sites() const {
    for (const Event& event : saved_.memory.events) {
      const auto is_lost = [&](const auto& site) { return record_.site_named(site.first) < 0; };
      if (!event.open || std::ranges::none_of(event.sites, is_lost)) continue;
      voice_.warn(fmt::format(
          "some sites of event {} are no longer in the data; they were renamed, or the cells moved",
          event.number));
    }
  }

  void publish(WatchOutput& output) const {
    const double floor = 1 / (request_.options.scan.replicates + 1.0);
    output.signals =
        signals_table(saved_.memory, schedule_, std::min(floor, request_.options.scan.alpha));
    output.page = morning_page({read_, record_, saved_.memory, schedule_, warnings_});
    if (folder_ == nullptr) return;
    const auto& milestone = voice_.client().milestone;
    if (milestone) milestone(Milestone::publishing);
    save_watch(saved_, csv_of(output.signals), output.page, *folder_);
    if (milestone) milestone(Milestone::published);
  }

  const Data::State& read_;
  const Request& request_;
  const OutputFolder* folder_;
  const Voice& voice_;
  Schedule schedule_;
  Record record_;
  Saved saved_;
  std::vector<std::string> warnings_;  ///< Of the last period's scan.
};

}  // namespace
}  // namespace gpscan::watch

gpscan::WatchOutput gpscan::run_watch(const Source& source, const Settings& settings,
                                      const Client& client) {
  const Request request = request_from(Task::watch, settings);
  watch::check_request(request);
  const TaskVoice voice(client, request.quiet);
  const auto folder = hold_folder(request.out, voice);
  const Data data = read_and_report(source, request, voice);
  WatchOutput output;
  with_threads(request.options.run.threads,
               [&] { output = watch::Run(data, folder.get(), voice).run(); });
  return output;
}
