#include "hookspool/api/credentials.hpp"

#include "hookspool/core/text/base64.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

Result<Caller> with(const std::string& name, const std::string& value) {
  return authenticate({.headers = {{.name = name, .value = value}}}, "", Secret("to:ken"), {});
}

TEST(Credentials, ComeInThreeForms) {
  EXPECT_TRUE(with("Authorization", "Bearer to:ken"));
  EXPECT_TRUE(with("authorization", "bearer  to:ken"));
  EXPECT_TRUE(with("Authorization", "Basic " + to_base64("anyone:to:ken")));
  EXPECT_TRUE(with("x-api-key", "to:ken"));
}

TEST(Credentials, MustBeTheWholeToken) {
  for (const auto* value : {"Bearer to:ke", "Bearer to:ken2", "Bearer TO:KEN", "Basic dG86a2Vu"}) {
    EXPECT_THAT(detail_of(with("Authorization", value)), HasSubstr("The token is wrong")) << value;
  }
  for (const auto* value : {"", "Bearer", "to:ken", "Basic !", "Digest to:ken"}) {
    EXPECT_THAT(detail_of(with("Authorization", value)), HasSubstr("no token")) << value;
  }
}

}  // namespace
}  // namespace hookspool
