#include "tools/cli/command_line.hpp"

#include <gmock/gmock.h>

#include <sstream>

#include "gpscan/error.hpp"
#include "scan/io/results/files.hpp"
#include "tests/tools/scratch_folder.hpp"

namespace gpscan {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Request parsed(const std::string& line, std::vector<std::string> more = {}) {
  std::istringstream stream(line);
  more.insert(more.begin(), std::istream_iterator<std::string>(stream), {});
  return parse_command_line(more);
}

std::string refusal(const std::string& line) {
  try {
    parsed(line);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(CommandLine, EveryFlagReachesItsOption) {
  const auto [model, scan, run] =
      parsed(
          "scan in --out o --family counts --kernel matern32 --mean linear --engine ski --log "
          "--lengthscale 1,2.5 --signal-variance 3 --noise-variance 4 --method beta-max "
          "--direction low -k 5 --distance-unit 6 --window 7 --block-periods 8 --max-sites 9 "
          "--max-periods 010 --last 11 --replicates 12 --alpha 0.13 --early-stop --top 14 "
          "--seed 18446744073709551615 --threads 16")
          .options;
  EXPECT_THAT(model, ::testing::FieldsAre(Family::counts, Kernel::matern32, Mean::linear,
                                          Engine::ski, true, ElementsAre(1, 2.5), 3, 4));
  EXPECT_THAT(scan, ::testing::FieldsAre(Method::beta_max, Direction::low, 5, ElementsAre(6), 7, 8,
                                         9, 10, 11, 12, 0.13, true, 14));
  EXPECT_EQ(run.seed, UINT64_MAX);
  EXPECT_EQ(run.threads, 16);
}

TEST(CommandLine, SettingsHoldWhatBearsOnTheResultAndParseBack) {
  const Request request =
      parsed("scan in --out o -k 15 --alpha .010 --threads 3 --log --value a,b --bbox -1,2,3,4",
             {"--where", "type=Trees, fallen", "--lengthscale", "0.1, 2"});
  EXPECT_EQ(typed(request.settings),
            "--alpha 0.01 --bbox -1,2,3,4 --lengthscale 0.1,2.0 --log --value a --value b "
            "--where 'type=Trees, fallen'");
  EXPECT_EQ(parsed("scan in --out o", words_of(request.settings)).settings, request.settings);
}

TEST(CommandLine, RefusalsNameTheCauseAndTheRemedy) {
  for (const auto& [line, words] : std::vector<std::pair<std::string, std::string>>{
           {"", "name a command"},
           {"scna in", "did you mean scan?"},
           {"scan in", "needs --out DIR"},
           {"scan --out o", "needs INPUT"},
           {"predict in --out o", "needs --at FILE"},
           {"scan in more --out o", "did not expect 'more'"},
           {"scan in --out o --replicate 9", "did you mean --replicates?"},
           {"scan in --out o --direction up", "--direction takes both|high|low, not 'up'"},
           {"scan in --out o -k 0", "-k takes a whole number above 0"},
           {"scan in --out o -k 2.5", "-k takes a whole number"},
           {"scan in --out o -k 99999999999", "-k cannot hold"},
           {"scan in --out o --alpha nan", "between 0 and 1"},
           {"scan in --out o --seed -1", "--seed takes a whole number"},
           {"scan in --out o --lengthscale 1,,2", "--lengthscale takes a number above 0"},
           {"scan in --out o --shard 0/3", "I from 1 to N"},
           {"scan in --out o --shard 4/3", "I from 1 to N"}}) {
    EXPECT_THAT(refusal(line), HasSubstr(words)) << line;
  }
}

TEST(ConfigFile, GivesWhatTheCommandLineDoesNot) {
  const testing::ScratchFolder scratch;
  const std::string file = scratch / "job.toml";
  replace_file(file,
               "\xEF\xBB\xBF# A job\r\nvalue = a,b\r\nwhere = [\"t=Trees, #1\", u=2]\n"
               "k = 7  # overruled\nlengthscale = [1, 2]\nearly_stop = true\nlog = false\n"
               "time = opened at\nshape = 9,9\n[fit]\nout = model.json\n[scan]\nout = 'results'\n");
  const Request request = parsed("scan in -k 9 --config", {file});
  EXPECT_THAT(request.read.values, ElementsAre("a", "b"));
  EXPECT_THAT(request.read.where, ElementsAre("t=Trees, #1", "u=2"));
  EXPECT_EQ(request.read.time, "opened at");
  EXPECT_EQ(request.options.scan.k, 9);
  EXPECT_THAT(request.options.model.lengthscale, ElementsAre(1, 2));
  EXPECT_TRUE(request.options.scan.early_stop);
  EXPECT_FALSE(request.options.model.log_transform);
  EXPECT_EQ(request.out, "results");
  EXPECT_EQ(parsed("fit in --config", {file}).out, "model.json");
}

TEST(ConfigFile, MayBeSavedAsWindowsDoes) {
  using namespace std::string_view_literals;
  const testing::ScratchFolder scratch;
  const std::string file = scratch / "job.toml";
  for (const std::string_view text : {"\xFF\xFEs\0i\0t\0e\0=\0\xE9\0"sv, "site = \xE9"sv}) {
    replace_file(file, text);
    EXPECT_EQ(parsed("scan in --out o --config", {file}).read.site, "é");
  }
}

TEST(ConfigFile, RefusalsNameTheLine) {
  const testing::ScratchFolder scratch;
  const std::string file = scratch / "job.toml";
  for (const char* text : {"alhpa = 0.1", "k 5", "k =", "k = x", "site = \"a", "value = [a, b",
                           "site = 'a' b", "[scan", "log = perhaps", "config = other"}) {
    replace_file(file, std::string("top = 3\n") + text);
    EXPECT_THAT(refusal("scan in --out o --config " + file), HasSubstr("job.toml, line 2")) << text;
  }
}

}  // namespace
}  // namespace gpscan
