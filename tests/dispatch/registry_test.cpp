#include "dispatch/rig.hpp"

namespace hookspool {
namespace {

using RegistryTest = Rig;

TEST_F(RegistryTest, OverlappingChangesEachSeeTheOneBefore) {
  const auto append = [](const Directory& directory) {
    auto endpoint = *directory.find_endpoint(numbered<EndpointId>(1));
    endpoint.name += "x";
    return DirectoryChange{.endpoints = {endpoint}};
  };
  process->registry.change(append, [](const auto&) {});
  process->registry.change([](const Directory&) { return invalid("refused"); }, [](const auto&) {});
  process->registry.change(append, [](const auto&) {});
  pass();
  EXPECT_EQ(process->registry.directory().find_endpoint(numbered<EndpointId>(1))->name, "xx");
}

TEST_F(RegistryTest, AChangeThatWasNotStoredDoesNotShow) {
  process->store.disk_full = true;
  std::optional<Code> code;
  process->registry.change(
      [](const Directory&) { return DirectoryChange{.endpoints = {sample_endpoint(2)}}; },
      [&](const auto& made) { code = error_of(made).code; });
  pass();
  EXPECT_EQ(code, Code::store_unavailable);
  EXPECT_EQ(process->registry.directory().find_endpoint(numbered<EndpointId>(2)), nullptr);
}

}  // namespace
}  // namespace hookspool
