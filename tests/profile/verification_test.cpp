#include "hookspool/profile/verification.hpp"

#include "hookspool/profile/test_event.hpp"
#include "profile/rendering.hpp"

namespace hookspool {
namespace {

using Kind = Finding::Kind;

/// A request of one profile, which a test can tamper with.
struct Received {
  explicit Received(std::string_view name) : profile(builtin(name)) {
    const auto sample = sample_of(profile, "");
    message = must(try_render(profile, {.type = sample.type, .data = sample.data},
                              {.current = secret, .old = &old}, sample_time));
    message.headers.push_back({.name = "Host", .value = "shop.test:8443"});
    message.headers.push_back(
        {.name = "Content-Length", .value = std::to_string(message.body.size())});
  }

  [[nodiscard]] Kind with(const Secret& key, Duration age = 0s) const {
    return verify(profile, {.path = "/in", .headers = message.headers, .body = message.body},
                  {.secret = key}, sample_time + age)
        .kind;
  }

  Profile profile;
  Secret secret = profile.make_secret();
  Secret old = profile.make_secret();
  Message message;
};

TEST(Verification, PassesWhatEachSignedProfileSendsAndNothingElse) {
  for (const std::string name :
       {"standard", "standard-raw", "standard-ed25519", "atomyx", "atomyx-body", "nitro-sign",
        "rfc9421", "symagedocs", "github", "stripe", "shopify"}) {
    SCOPED_TRACE(name);
    const bool has_digest = name == "nitro-sign" || name == "rfc9421";
    Received request(name);
    EXPECT_EQ(request.with(request.secret), Kind::authentic);
    EXPECT_EQ(request.with(request.old) == Kind::authentic,
              name.starts_with("standard") || name == "stripe");
    EXPECT_EQ(request.with(request.profile.make_secret()),
              has_digest ? Kind::wrong_secret : Kind::wrong_secret_or_changed_body);

    request.message.body[2] = 'Z';
    EXPECT_EQ(request.with(request.secret),
              has_digest ? Kind::changed_body : Kind::wrong_secret_or_changed_body);
    request.message.body.insert(1, " ");
    EXPECT_EQ(request.with(request.secret), Kind::changed_body);
    request.message.headers.resize(1);
    EXPECT_EQ(request.with(request.secret), Kind::malformed);
  }
}

TEST(Verification, ReadsEachFormOfTimestamp) {
  for (const auto* name : {"standard", "atomyx", "nitro-sign", "stripe"}) {
    const Received request(name);
    EXPECT_EQ(request.with(request.secret, 5min), Kind::authentic) << name;
    EXPECT_EQ(request.with(request.secret, 301s), Kind::old_timestamp) << name;
    EXPECT_EQ(request.with(request.secret, -301s), Kind::old_timestamp) << name;
  }
}

TEST(Verification, TakesAPublicKeyOrAPlainSecret) {
  const Received signed_request("standard-ed25519");
  EXPECT_EQ(signed_request.with(
                Secret(must(signed_request.profile.signature).public_key(signed_request.secret))),
            Kind::authentic);
  EXPECT_THAT(
      detail_of(check_expectation(signed_request.profile, {.secret = make_signing_secret()})),
      HasSubstr("whpk_"));

  const Received plain("order-callback");
  EXPECT_EQ(plain.with(plain.secret), Kind::authentic);
  EXPECT_EQ(plain.with(plain.old), Kind::wrong_secret);
  EXPECT_EQ(Received("nitro-pdf").with(Secret()), Kind::unsigned_request);
}

}  // namespace
}  // namespace hookspool
