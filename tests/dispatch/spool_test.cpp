#include <string>
#include <vector>

#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

class SpoolTest : public Rig {
 protected:
  static Submission event_of(std::string tenant, std::size_t bytes = 1) {
    return {.tenant = std::move(tenant), .type = "t", .data = std::string(bytes, '1')};
  }

  void add_quiet_tenant() { change({.tenants = {Tenant::make("quiet", sample_time)}}); }
};

TEST_F(SpoolTest, RefusesATenantsEventsRatherThanQueueWithoutBound) {
  pools.commit_queue = 100 * kib;
  crash_and_restart();
  add_quiet_tenant();
  start_accepting({event_of("default", 100 * kib)});
  start_accepting({event_of("default")});
  EXPECT_EQ(error_of(last_receipts).code, Code::overloaded);
  EXPECT_TRUE(accept({event_of("quiet")}));
  EXPECT_TRUE(accept({event_of("default")}));
}

TEST_F(SpoolTest, AfterAVeryLargeRequestATenantRestsOnlyInCompany) {
  edit([](Endpoint& paused) { paused.state = EndpointState::paused; });
  add_quiet_tenant();
  accept({event_of("default", 4 * mib)});
  accept({event_of("default")});
  EXPECT_EQ(accepted.size(), 2);

  accept({event_of("quiet")});
  accept({event_of("default", 4 * mib)});
  accept({event_of("default")});
  EXPECT_EQ(accepted.size(), 3);
  pass(1s);
  EXPECT_EQ(accepted.size(), 4);
}

}  // namespace
}  // namespace hookspool
