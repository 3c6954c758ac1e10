#include "running.hpp"

#include <atomic>
#include <chrono>
#include <future>
#include <gpscan/error.hpp>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "arguments.hpp"

namespace gpscan::r {
namespace {

constexpr std::chrono::milliseconds kBetweenLooks(50);

/// Keeps what the task's threads say until R's thread passes it on.
class Mailbox {
 public:
  void post(const char* function, std::string_view text) {
    const std::scoped_lock lock(mutex_);
    news_.messages.emplace_back(function, text);
  }

  void post(const Progress& progress) {
    const std::scoped_lock lock(mutex_);
    news_.stage = progress.stage;
    news_.done = static_cast<double>(progress.done);
    news_.total = static_cast<double>(progress.total);
  }

  void deliver(const cpp11::list& listener) {
    std::unique_lock lock(mutex_);
    const auto [messages, stage, done, total] = news_;
    news_.messages.clear();
    lock.unlock();
    for (const auto& [function, text] : messages) cpp11::function{listener[function]}(text);
    if (!stage.empty()) cpp11::function{listener["progress"]}(stage, done, total);
  }

 private:
  struct News {
    std::vector<std::pair<std::string, std::string>> messages;
    std::string stage;
    double done = 0;
    double total = 0;
  };

  std::mutex mutex_;
  News news_;
};

}  // namespace

void run(const cpp11::list& listener, bool data_in_memory,
         const std::function<void(const Client&)>& task) {
  Mailbox mailbox;
  std::atomic<bool> stop = false;
  Client client = argument_speller(data_in_memory);
  client.note = [&](std::string_view text) { mailbox.post("note", text); };
  client.warn = [&](std::string_view text) { mailbox.post("warn", text); };
  client.progress = [&](const Progress& progress) {
    mailbox.post(progress);
    return true;
  };
  client.stop = &stop;

  auto work = std::async(std::launch::async, [&] { task(client); });
  try {
    for (bool ended = false; !ended;) {
      ended = work.wait_for(kBetweenLooks) == std::future_status::ready;
      mailbox.deliver(listener);
      cpp11::check_user_interrupt();
    }
  } catch (...) {
    stop = true;  // R is leaving, and `work` waits for the task as it is destroyed.
    throw;
  }

  const cpp11::function fail(listener["fail"]);
  try {
    work.get();
  } catch (const InputError& error) {
    fail(spell_options(error.what(), client), "gpscan_input_error");
  } catch (const NumericalError& error) {
    fail(spell_options(error.what(), client), "gpscan_numerical_error");
  } catch (const std::exception& error) {
    fail(spell_options(error.what(), client));
  }
}

}  // namespace gpscan::r
