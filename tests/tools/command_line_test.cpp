#include "tools/cli/command_line.hpp"

#include <gmock/gmock.h>

#include <sstream>

#include "gpscan/error.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/spelling.hpp"

namespace gpscan::cli {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Invocation parsed(const std::string& line, std::vector<std::string> more = {}) {
  std::istringstream stream(line);
  more.insert(more.begin(), std::istream_iterator<std::string>(stream), {});
  return parse_command_line(more);
}

std::string refusal(const std::string& line) {
  try {
    parsed(line);
  } catch (const InputError& error) {
    return spell_options(error.what(), flag_speller());
  }
  return "accepted";
}

TEST(CommandLine, FlagsBecomeSettings) {
  const Invocation asked =
      parsed("scan in -o o -q --value a,b --value c --bbox -1,2,3,4 --log --no-cumulative -k 3",
             {"--where", "type=Trees, fallen"});
  EXPECT_THAT(asked.inputs, ElementsAre("in"));
  EXPECT_THAT(asked.settings,
              ::testing::UnorderedElementsAreArray(Settings{{"out", "o"},
                                                            {"quiet", "true"},
                                                            {"value", "a,b"},
                                                            {"value", "c"},
                                                            {"bbox", "-1,2,3,4"},
                                                            {"log", "true"},
                                                            {"cumulative", "false"},
                                                            {"k", "3"},
                                                            {"where", "type=Trees, fallen"}}));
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

TEST(Spelling, MakesFlagsOfOptionsAndLeavesOtherText) {
  const auto spelled = [](const char* text) { return spell_options(text, flag_speller()); };
  EXPECT_EQ(spelled("‹date_order› ‹k=9› ‹log=true› ‹cumulative=false› ‹missing=-9› ‹where=a b›"),
            "--date-order -k 9 --log --no-cumulative --missing=-9 --where 'a b'");
  EXPECT_EQ(spelled("‹bonjour› ‹ ‹\u2060time› ‹top"), "‹bonjour› ‹ ‹time› ‹top");
}

TEST(Spelling, QuotesForTheShellAndStripsControlCharacters) {
  EXPECT_EQ(shell_word("a-b/c.csv"), "a-b/c.csv");
  EXPECT_EQ(shell_word("it's $x"), R"('it'\''s $x')");
  EXPECT_EQ(printable("a\x1b[2Jb\n"), "a [2Jb\n");
}

}  // namespace
}  // namespace gpscan::cli
