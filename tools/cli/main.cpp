#include <fmt/format.h>

#include <csignal>
#include <exception>
#include <filesystem>
#include <new>
#include <string>
#include <vector>

#include "gpscan/job.hpp"
#include "gpscan/watch.hpp"
#include "tools/cli/child_process.hpp"
#include "tools/cli/command_line.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/ranks.hpp"
#include "tools/cli/signals.hpp"
#include "tools/cli/spelling.hpp"

namespace gpscan::cli {
namespace {

enum ExitStatus { kRan = 0, kFailed = 1, kBadInput = 2 };

Client client_on(Console& console) {
  Client client = flag_speller();
  client.note = [&console](std::string_view text) { console.note(text); };
  client.warn = [&console](std::string_view text) { console.warn(text); };
  client.progress = [&console](const Progress& progress) {
    console.progress(progress);
    return true;
  };
  client.milestone = handle_signals_from;
  return client;
}

std::string with_report_path(const ScanOutput& output, const std::filesystem::path& out) {
  if (out.empty()) return output.text();
  return fmt::format("{}\nThe report is {}\n", output.text(), (out / "report.html").string());
}

std::string scan_command(const Invocation& asked, Client client, Ranks& ranks) {
  const std::string shard = asked.value("shard");
  ranks.join(shard);
  if (ranks.size() > 1) client.team = &ranks;
  const auto output = run_scan(asked.inputs[0], asked.settings, client);
  if (output) return with_report_path(*output, asked.value("out"));
  if (ranks.rank() > 0) return "";
  return fmt::format("Shard {} is finished, in {}. `gpscan merge` joins the shards.\n", shard,
                     asked.value("out"));
}

/// Returns what goes to standard output, and may set the exit status.
std::string run(const Invocation& asked, const Client& client, Ranks& ranks, int& status) {
  const auto& [task, help, inputs, settings] = asked;
  if (!task) return help;
  switch (*task) {
    case Task::scan:
      return scan_command(asked, client, ranks);
    case Task::merge:
      return with_report_path(run_merge(inputs, settings, client), asked.value("out"));
    case Task::watch: {
      const WatchOutput output = run_watch(inputs[0], settings, client);
      status = output.exit_status;
      return output.text;
    }
    case Task::fit: {
      const FitOutput fitted = run_fit(inputs[0], settings, client);
      return describe_model(fitted.model, fitted.data);
    }
    case Task::inspect: {
      Client unnoted = client;  // The description has the notes.
      unnoted.note = nullptr;
      return read_data(inputs[0], settings, unnoted).description();
    }
    case Task::grid:
      return run_grid(inputs[0], settings, client);
    case Task::predict:
      run_predict(inputs[0], settings, client);
      break;
    case Task::simulate:
      run_simulate(settings, client);
      break;
  }
  return "";
}

int run_and_report(std::string_view program, const std::vector<std::string>& words, Ranks& ranks) {
  Console console;
  const Client client = client_on(console);
  try {
    int status = kRan;
    console.print(run(parse_command_line(words_for(program, words)), client, ranks, status));
    return status;
  } catch (const InputError& error) {
    console.error(spell_options(error.what(), client));
    return kBadInput;
  } catch (const std::bad_alloc&) {
    console.error("out of memory; use fewer --threads, larger bins or a part of the data");
  } catch (const std::exception& error) {
    console.error(spell_options(error.what(), client));
  }
  return kFailed;
}

}  // namespace
}  // namespace gpscan::cli

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error like a full disk.
  gpscan::set_sandbox(gpscan::cli::run_in_child);
  gpscan::cli::Ranks ranks;
  const int status = gpscan::cli::run_and_report(argv[0], {argv + 1, argv + argc}, ranks);
  ranks.leave(status);
  return status;
}
