#pragma once

#include <gtest/gtest.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>

#include <cstdlib>
#include <string_view>

#include "base/descriptor.hpp"

namespace edgepose::testing {

/// Moves the test into a network of its own, with nothing but a loopback without multicast.
class InOwnNetwork : public ::testing::Test {
 protected:
  void SetUp() override {
    if (unshare(CLONE_NEWNET) != 0 && unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) GTEST_SKIP() << "no namespaces";
    const Descriptor control(socket(AF_INET, SOCK_DGRAM, 0));
    ifreq loopback{};
    std::string_view("lo").copy(loopback.ifr_name, 2);
    loopback.ifr_flags = IFF_UP;
    ASSERT_EQ(ioctl(control.get(), SIOCSIFFLAGS, &loopback), 0);
    setenv("ROS_LOCALHOST_ONLY", "1", 1);
    unsetenv("CYCLONEDDS_URI");
  }
};

}  // namespace edgepose::testing
