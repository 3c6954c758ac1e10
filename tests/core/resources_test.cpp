#include "core/resources.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <map>
#include <string>

#include "gpscan/error.hpp"
#include "tests/support/scratch_folder.hpp"

namespace gpscan::testing {
namespace {

GroupLimits limits_of(const std::map<std::string, std::string>& files) {
  const ScratchFolder root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  return group_limits(root / "");
}

TEST(GroupLimits, AreTheLeastOfAGroupAndItsParentsInVersion2) {
  const GroupLimits limits = limits_of({{"proc/self/cgroup", "0::/jobs/a:b\n"},
                                        {"sys/fs/cgroup/jobs/cpu.max", "250000 100000\n"},
                                        {"sys/fs/cgroup/jobs/memory.max", "9000\n"},
                                        {"sys/fs/cgroup/jobs/a:b/cpu.max", "max 100000\n"},
                                        {"sys/fs/cgroup/jobs/a:b/memory.max", "7000\n"}});
  EXPECT_EQ(limits.cores, 2.5);
  EXPECT_EQ(limits.bytes, 7000);
}

TEST(GroupLimits, AreFoundAtTheTopInAContainerOfVersion1) {
  const GroupLimits limits = limits_of(
      {{"proc/self/cgroup", "5:cpuset:/\n4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n0::/\n"},
       {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
       {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
       {"sys/fs/cgroup/memory/memory.limit_in_bytes", "8000\n"}});
  EXPECT_EQ(limits.cores, 0.5);
  EXPECT_EQ(limits.bytes, 8000);
}

TEST(GroupLimits, AreInfiniteWhereNoneIsSet) {
  const GroupLimits unset = limits_of({{"proc/self/cgroup", "1:cpu:/\n0::/\n"},
                                       {"sys/fs/cgroup/memory.max", "max\n"},
                                       {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                                       {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}});
  for (const GroupLimits& limits : {unset, limits_of({})}) {
    EXPECT_TRUE(std::isinf(limits.cores) && std::isinf(limits.bytes));
  }
}

TEST(RequireMemory, RefusesMoreThanIsAvailable) {
  EXPECT_NO_THROW(require_memory(available_memory() / 2, "the job", "do less"));
  EXPECT_THAT([] { require_memory(2 * available_memory(), "the job", "do less"); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("the job needs about")));
}

}  // namespace
}  // namespace gpscan::testing
