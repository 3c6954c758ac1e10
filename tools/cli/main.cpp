#include <csignal>
#include <exception>
#include <new>
#include <string>
#include <vector>

#include "gpscan/error.hpp"
#include "tools/cli/batch/ranks.hpp"
#include "tools/cli/command_line.hpp"
#include "tools/cli/commands/commands.hpp"
#include "tools/cli/console.hpp"

namespace gpscan {
namespace {

enum ExitStatus { kRan = 0, kFailed = 1, kBadInput = 2 };

void run(Request request, Console& console, Ranks& ranks) {
  console.set_quiet(request.quiet);
  request.options.run.progress = [&console](const Progress& progress) {
    console.progress(progress);
    return true;
  };
  switch (request.command) {
    case Command::help:
      return console.print(request.help);
    case Command::scan:
      ranks.join();
      return run_scan(request, console, ranks);
    case Command::fit:
      return run_fit(request, console);
    case Command::predict:
      return run_predict(request, console);
    case Command::grid:
      return run_grid(request, console);
    case Command::simulate:
      return run_simulate(request, console);
    case Command::merge:
      return run_merge(request, console);
  }
}

ExitStatus run_and_report(const std::vector<std::string>& words, Ranks& ranks) {
  Console console;
  try {
    run(parse_command_line(words), console, ranks);
    return kRan;
  } catch (const InputError& error) {
    console.error(error.what());
    return kBadInput;
  } catch (const std::bad_alloc&) {
    console.error("out of memory; use fewer --threads, larger bins or a part of the data");
  } catch (const std::exception& error) {
    console.error(error.what());
  }
  return kFailed;
}

}  // namespace
}  // namespace gpscan

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error like a full disk.
  gpscan::Ranks ranks;
  const int status = gpscan::run_and_report({argv + 1, argv + argc}, ranks);
  ranks.leave(status);
  return status;
}
