#include <gmock/gmock.h>

#include "core/io/files.hpp"
#include "gpscan/error.hpp"
#include "scan/io/options/request.hpp"
#include "tests/support/scratch_folder.hpp"

namespace gpscan {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Request configured(std::string_view text, Task task = Task::scan, Settings given = {}) {
  const testing::ScratchFolder scratch;
  replace_file(scratch / "job.toml", text);
  given.push_back({"config", scratch / "job.toml"});
  return request_from(task, given);
}

TEST(OptionTable, SettingsReachTheirMembers) {
  const auto [model, scan, run] = request_from(Task::scan, {{"family", "counts"},
                                                            {"kernel", "matern32"},
                                                            {"mean", "linear"},
                                                            {"engine", "ski"},
                                                            {"log", "true"},
                                                            {"lengthscale", "1,2.5"},
                                                            {"signal_variance", "3"},
                                                            {"noise_variance", "4"},
                                                            {"method", "beta-max"},
                                                            {"direction", "low"},
                                                            {"k", "5"},
                                                            {"distance_unit", "6"},
                                                            {"window", "7"},
                                                            {"block_periods", "8"},
                                                            {"max_sites", "9"},
                                                            {"max_periods", "010"},
                                                            {"last", "11"},
                                                            {"replicates", "12"},
                                                            {"alpha", "0.13"},
                                                            {"early_stop", "true"},
                                                            {"top", "14"},
                                                            {"seed", "18446744073709551615"},
                                                            {"threads", "16"},
                                                            {"max_radius", "500m"}})
                                      .options;
  EXPECT_THAT(
      model, ::testing::FieldsAre(Family::counts, Kernel::matern32, Mean::linear, Engine::ski, true,
                                  ElementsAre(1, 2.5), 3, 4, ::testing::IsEmpty()));
  EXPECT_THAT(std::tie(scan.method, scan.direction, scan.k, scan.distance_unit, scan.window,
                       scan.block_periods, scan.max_sites, scan.max_periods, scan.last,
                       scan.replicates, scan.alpha, scan.early_stop, scan.top, scan.max_radius),
              ::testing::FieldsAre(Method::beta_max, Direction::low, 5, ElementsAre(6), 7, 8, 9, 10,
                                   11, 12, 0.13, true, 14, 0.5));
  EXPECT_EQ(run.seed, UINT64_MAX);
  EXPECT_EQ(run.threads, 16);
}

TEST(OptionTable, RecordsWhatBearsOnTheResultSoThatItReadsBack) {
  const Request request = request_from(Task::scan, {{"k", "15"},
                                                    {"alpha", ".010"},
                                                    {"threads", "3"},
                                                    {"value", "a,b\\, c"},
                                                    {"where", "type=Trees, fallen"},
                                                    {"lengthscale", "0.1, 2"},
                                                    {"out", "o"}});
  EXPECT_THAT(request.read.values, ElementsAre("a", "b, c"));
  const OptionValues changed = changed_options(request);
  EXPECT_EQ(markup_of(settings_of(changed)),
            "‹alpha=0.01› ‹lengthscale=0.1,2› ‹value=a› ‹value=b\\, c› ‹where=type=Trees, fallen›");
  EXPECT_EQ(changed_options(request_from(Task::scan, settings_of(changed))), changed);
}

TEST(ConfigFile, GivesWhatTheSettingsDoNot) {
  constexpr std::string_view kText =
      "\xEF\xBB\xBF# A job\r\nvalue = 'a,b'\r\nwhere = [\"t=Trees, #1\", 'u=2', 'v=3']\n"
      "k = 7  # overruled\nlengthscale = [1, 2]\nearly_stop = true\nlog = false\n--top = 4\n"
      "site = '2020_01'\ngeo = 'C:\\data\\x.geo'\nlat = \"it's\"\ntime = 'opened at'\n"
      "shape = [9, 9]\nout = 'any'\n[fit]\nout = 'model.json'\n[scan]\nout = 'results'\n";
  const Request request = configured(kText, Task::scan, {{"k", "9"}});
  EXPECT_THAT(request.read.values, ElementsAre("a", "b"));
  EXPECT_THAT(request.read.where, ElementsAre("t=Trees, #1", "u=2", "v=3"));
  EXPECT_EQ(request.read.time, "opened at");
  EXPECT_EQ(request.read.site, "2020_01");
  EXPECT_EQ(request.read.lat, "it's");
  EXPECT_EQ(request.read.geo_file, "C:\\data\\x.geo");
  EXPECT_EQ(request.options.scan.k, 9);
  EXPECT_EQ(request.options.scan.top, 4);
  EXPECT_THAT(request.options.model.lengthscale, ElementsAre(1, 2));
  EXPECT_TRUE(request.options.scan.early_stop);
  EXPECT_FALSE(request.options.model.log_transform);
  EXPECT_EQ(request.out, "results");
  EXPECT_EQ(configured(kText, Task::fit).out, "model.json");
}

TEST(ConfigFile, IsReadAsToml) {
  const Request request = configured(R"(
where = [
  "shop=Caf\u00e9",  # moved
  'zone!=[b]',
]
value = ["é", 2016]
missing = -9_999# a gap
from = 2021-02-03
scan.replicates = 0x10
fit = { top = 2 }
"site" = """
ward"""
)");
  EXPECT_THAT(request.read.where, ElementsAre("shop=Café", "zone!=[b]"));
  EXPECT_THAT(request.read.values, ElementsAre("é", "2016"));
  EXPECT_THAT(request.read.missing, ElementsAre("-9999"));
  EXPECT_EQ(request.read.from, "2021-02-03");
  EXPECT_EQ(request.read.site, "ward");
  EXPECT_EQ(request.options.scan.replicates, 16);
  EXPECT_EQ(request.options.scan.top, ScanOptions().top);
}

TEST(ConfigFile, RefusalsNameTheLine) {
  for (const char* text :
       {"alhpa = 0.1", "k 5", "k =", "k = x", "site = \"a", "value = [a, b", "site = 'a' b",
        "[scan", "log = perhaps", "config = other", "[[scan]]", "[scan.more]", "value = [[1]]",
        "scna.k = 3", "= 3", "site = ward", "top = 4", "site = '\xE9'"}) {
    EXPECT_THAT([&] { configured(std::string("top = 3\n") + text); },
                ::testing::ThrowsMessage<InputError>(HasSubstr("job.toml, line 2")))
        << text;
  }
}

}  // namespace
}  // namespace gpscan
