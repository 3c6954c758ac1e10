#include "scan/io/batch/checkpoint.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

Checkpoint with_batches(const std::vector<Index>& numbers) {
  Checkpoint checkpoint;
  checkpoint.identity = {{{"k", {"10"}}, {"value", {"a b", "c\\, d"}}}, {{"values", 7}}, "{\n}"};
  checkpoint.replicates = 4 * kLanes - 1;
  std::mt19937_64 random(1);
  for (const Index number : numbers) {
    Batch batch = {number, std::vector<double>(kLanes), {"a warning"}, 0.5};
    for (double& maximum : batch.maxima) maximum = std::exponential_distribution(0.1)(random);
    checkpoint.batches[number] = batch;
  }
  return checkpoint;
}

TEST(Checkpoint, ReadsBackTheSameBits) {
  const Checkpoint written = with_batches({0, 1, 3});
  const Checkpoint read = Checkpoint::parse(written.text(), "file");
  EXPECT_EQ(read.text(), written.text());
  EXPECT_EQ(read.leading_maxima(), written.leading_maxima());
  EXPECT_EQ(read.leading_maxima().size(), 2U * kLanes);
  EXPECT_THAT(read.pending(), ::testing::ElementsAre(2));
}

TEST(Checkpoint, CutAnywhereKeepsItsWholeBatches) {
  const std::string text = with_batches({0, 1}).text();
  for (std::size_t end = text.find('\n'); end < text.size(); ++end) {
    // A line counts from its last character on, with or without its line break.
    const auto lines = std::count(text.begin(), text.begin() + end + 1, '\n');
    ASSERT_EQ(std::ssize(Checkpoint::parse(text.substr(0, end), "file").batches), lines - 1) << end;
  }
}

TEST(Checkpoint, NoticesAnyChangedByte) {
  const std::string text = with_batches({0}).text();
  for (std::size_t at = 0; at < text.size(); ++at) {
    std::string damaged = text;
    damaged[at] ^= 1;
    if (at <= text.find('\n')) {
      ASSERT_THROW(Checkpoint::parse(damaged, "file"), InputError) << at;
    } else {
      ASSERT_TRUE(Checkpoint::parse(damaged, "file").batches.empty()) << at;
    }
  }
}

TEST(Shard, SharesCoverEveryBatchOnce) {
  for (const int replicates : {1, 16, 17, 999}) {
    std::vector<Index> expected((replicates + kLanes - 1) / kLanes);
    std::iota(expected.begin(), expected.end(), 0);
    EXPECT_EQ(Shard().batches(replicates), expected);
    for (const int count : {1, 3, 100}) {
      std::vector<Index> all;
      for (int number = 1; number <= count; ++number) {
        for (const Index batch : Shard{number, count}.batches(replicates)) all.push_back(batch);
      }
      EXPECT_THAT(all, ::testing::UnorderedElementsAreArray(expected));
    }
  }
}

TEST(JobIdentity, NamesWhatDiffers) {
  const Dataset data = Dataset::from_array({1, 2, 3, 4}, {2, 2});
  const JobIdentity there = {{{"k", {"10"}}}, data_checksums(data), "model"};
  EXPECT_THAT(differences(there, there), ::testing::IsEmpty());
  const JobIdentity here = {{}, data_checksums(Dataset::from_array({1, 2, 3, 5}, {2, 2})), ""};
  EXPECT_THAT(differences(there, here), ::testing::ElementsAre("‹k=10› there, the default here",
                                                               "the data differ in their values"));
  EXPECT_THAT(differences(there, {there.options, there.data, "another"}),
              ::testing::ElementsAre(::testing::HasSubstr("the models differ")));
}

}  // namespace
}  // namespace gpscan
