#include "hookspool/intake/directory.hpp"

#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

Endpoint endpoint_named(std::int64_t number, std::string alias, std::string former_id = {}) {
  auto endpoint = sample_endpoint(number);
  endpoint.alias = std::move(alias);
  endpoint.former_id = std::move(former_id);
  return endpoint;
}

TEST(DirectoryNames, FollowTenantsThatSwapThemOrGo) {
  Directory directory;
  directory.apply({.tenants = {{.id = "a", .alias = "x"}, {.id = "b", .alias = "y"}}});
  directory.apply({.tenants = {{.id = "a", .alias = "y"}, {.id = "b", .alias = "x"}}});
  EXPECT_EQ(directory.tenant_id_for("y"), "a");
  EXPECT_EQ(directory.tenant_id_for("x"), "b");

  directory.apply({.tenants = {{.id = "a"}}, .removed_tenants = {"b"}});
  directory.apply({.tenants = {{.id = "b"}}});
  for (const auto* gone : {"x", "y", ""}) EXPECT_EQ(directory.find_named_tenant(gone), nullptr);
}

TEST(DirectoryNames, FindAnEndpointOnlyInItsTenant) {
  auto foreign = sample_endpoint(2);
  foreign.tenant = "other";
  const auto own = endpoint_named(1, "shop", "old");
  Directory directory;
  directory.apply({.endpoints = {own, foreign}});
  for (const auto& name : {own.id.text(), own.alias, own.former_id}) {
    EXPECT_EQ(directory.find_named_endpoint("default", name), directory.find_endpoint(own.id));
    EXPECT_EQ(directory.find_named_endpoint("other", name), nullptr);
  }
}

TEST(DirectoryNames, PassFromARemovedEndpointToItsSuccessor) {
  const auto first = endpoint_named(1, "shop", "old");
  const auto second = endpoint_named(2, "shop");
  Directory directory;
  directory.apply({.endpoints = {first}});
  directory.apply({.endpoints = {second}, .removed_endpoints = {first.id}});
  EXPECT_EQ(directory.find_named_endpoint("default", "shop"), directory.find_endpoint(second.id));
  EXPECT_EQ(directory.find_named_endpoint("default", "old"), nullptr);
}

}  // namespace
}  // namespace hookspool
