#include "../../../src/net/client/proxy_login_mask.hpp"

#include <string>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

/// The login is ZXJwOmE+Pj4/Pz8/eg== in base64.
std::string without_proxy_login(const std::string& body, std::size_t kept = 1000) {
  const ProxyLoginMask mask({.username = "erp", .password = Secret("a>>>????z")});
  Reply reply{.body = body.substr(0, kept + mask.extra_bytes())};
  mask.mask(reply, kept);
  return reply.body;
}

TEST(ProxyLoginMask, HidesEachSpelling) {
  for (const std::string echo :
       {"Basic ZXJwOmE+Pj4/Pz8/eg==", "ZXJwOmE+Pj4/Pz8/eg", R"(ZXJwOmE+Pj4\/Pz8\/eg==)",
        "Basic%20ZXJwOmE+Pj4%2FPz8%2Feg%3D%3D", "ZXJwOmE%2bPj4%2fPz8%2feg%3d%3d", "erp:a>>>????z",
        "a%3E%3E%3E%3F%3F%3F%3Fz"}) {
    EXPECT_EQ(without_proxy_login("100% <" + echo + "> %4"), "100% <[masked]> %4") << echo;
    for (std::size_t kept = 2; kept <= 1 + echo.size(); ++kept)
      EXPECT_EQ(without_proxy_login("<" + echo + ">", kept), "<[masked]") << echo << kept;
  }
}

TEST(ProxyLoginMask, KeepsNoMoreThanWasAskedFor) {
  EXPECT_EQ(without_proxy_login("Denied. erp:a>>>????z", 7), "Denied.");
}

TEST(ProxyLoginMask, TreatsARightGuessAtTheStartLikeAWrongOne) {
  EXPECT_EQ(without_proxy_login("Basic ZXJwOmE"), "[masked]");
  EXPECT_EQ(without_proxy_login("Basic ZXJwOmF"), "[masked]");
  EXPECT_EQ(without_proxy_login("ZXJwOmE"), "ZXJwOmE");
}

}  // namespace
}  // namespace hookspool
