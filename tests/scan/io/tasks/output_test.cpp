#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "core/io/files.hpp"
#include "core/wording.hpp"
#include "gpscan/error.hpp"
#include "scan/io/results/csv_writer.hpp"
#include "scan/io/results/folder.hpp"
#include "tests/support/scratch_folder.hpp"

namespace gpscan {
namespace {

std::string csv_cell(std::string_view text) {
  CsvWriter csv;
  csv.text(text).end_row();
  const std::string row = csv.finish();
  return row.substr(0, row.size() - 1);
}

TEST(CsvWriter, TextCannotBecomeAFormula) {
  for (const std::string text : {"=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "-1+1", "-E1"}) {
    EXPECT_EQ(csv_cell(text), "'" + text);
  }
  EXPECT_EQ(csv_cell("a;=1"), "\"a;=1\"");
  EXPECT_EQ(csv_cell("=\"a\",b"), "\"'=\"\"a\"\",b\"");
}

TEST(CsvWriter, LeavesSignedNumbersAndPlainText) {
  for (const std::string text : {"-73.99", "+1e-3", "Ward 7", "a=b", ""}) {
    EXPECT_EQ(csv_cell(text), text);
  }
}

TEST(CsvWriter, NumbersReadBackExactly) {
  CsvWriter csv;
  csv.number(0.1 + 0.2).number(std::nan("")).number(std::nullopt).integer(-7).end_row();
  EXPECT_EQ(csv.finish(), "0.30000000000000004,,,-7\n");
}

TEST(Text, TakesLinesWithAnyEnding) {
  std::vector<std::string_view> lines;
  for (std::string_view text = "a\nb\r\n\nc\rd"; !text.empty();) lines.push_back(take_line(text));
  EXPECT_THAT(lines, ::testing::ElementsAre("a", "b", "", "c", "d"));
}

TEST(ReplaceFile, LeavesNoDraftAndNoOtherFileChanged) {
  const testing::ScratchFolder scratch;
  replace_file(scratch / "mine", "mine");
  // The names that a writer with fixed temporary names would follow.
  for (const char* name : {"a.tmp", "a.partial", ".a.partial"}) {
    std::filesystem::create_symlink(scratch / "mine", scratch / name);
  }
  replace_file(scratch / "a", "new");
  EXPECT_EQ(read_file(scratch / "a"), "new");
  EXPECT_EQ(read_file(scratch / "mine"), "mine");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch / "."), {}), 5);
}

constexpr auto kTwoFiles = std::to_array<std::string_view>({"a", "b"});

TEST(OutputFolder, IsHeldByOneRunAtATime) {
  const testing::ScratchFolder scratch;
  {
    const OutputFolder first(scratch / "out");
    EXPECT_THROW(OutputFolder(scratch / "out"), InputError);
  }
  EXPECT_NO_THROW(OutputFolder(scratch / "out"));
  EXPECT_FALSE(std::filesystem::exists(scratch / "out"));
}

TEST(OutputFolder, ReplacesAllResultsOrNone) {
  const testing::ScratchFolder scratch;
  std::filesystem::create_directory(scratch / "out");
  for (const char* name : {"out/a", "out/b", "out/mine"}) replace_file(scratch / name, "old");

  OutputFolder(scratch / "out").stage("b", "abandoned");
  EXPECT_EQ(read_file(scratch / "out/b"), "old");

  const OutputFolder folder(scratch / "out");
  folder.stage("b", "new");
  folder.publish(kTwoFiles);
  EXPECT_FALSE(std::filesystem::exists(scratch / "out/a"));
  EXPECT_EQ(read_file(scratch / "out/b"), "new");
  EXPECT_EQ(read_file(scratch / "out/mine"), "old");
}

TEST(OutputFolder, FinishesTheRenamesOfAKilledRun) {
  const testing::ScratchFolder scratch;
  for (const char* name :
       {"out/.gpscan-previous/a", "out/.gpscan-previous/b", "out/a", "out/.gpscan-staging/b"}) {
    require_writable(scratch / name);
    replace_file(scratch / name, name);
  }
  const OutputFolder folder(scratch / "out");
  EXPECT_EQ(read_file(scratch / "out/b"), "out/.gpscan-staging/b");
  EXPECT_FALSE(std::filesystem::exists(scratch / "out/.gpscan-previous"));
}

}  // namespace
}  // namespace gpscan
