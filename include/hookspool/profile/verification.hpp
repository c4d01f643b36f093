#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/profile/profile.hpp"

// The receiving side: whether a request is what a profile's sender would have sent. It works from
// the profile's templates, read backwards, so a user's own profile needs nothing more.
namespace hookspool {

struct ReceivedRequest {
  /// The request's path, without the query.
  std::string_view path;
  const Headers& headers;
  std::string_view body;
  std::string_view method = "POST";
  /// Without its question mark.
  std::string_view query;
};

/// What the receiver knows, and checks a request against.
struct Expectation {
  /// The signing secret or, for Ed25519, the public key.
  std::optional<Secret> secret;
  /// If there is one, the request must have it as Basic auth.
  std::optional<Login> login;
  /// How far the request's time may be from the receiver's.
  Duration tolerance = 5min;
};

struct Finding {
  enum class Kind : std::uint8_t {
    authentic,
    /// The profile has no signature or credentials, so there is nothing to check.
    unsigned_request,
    malformed,
    wrong_secret,
    changed_body,
    /// The signature does not match, and a signature alone cannot tell which of the two
    /// is the cause.
    wrong_secret_or_changed_body,
    old_timestamp,
  };

  Kind kind = Kind::authentic;
  /// A message for a person, which starts with the cause, such as "wrong secret".
  std::string explanation;

  [[nodiscard]] bool passes() const {
    return kind == Kind::authentic || kind == Kind::unsigned_request;
  }
};

/// Checks that `expected` has the secret or login that verifying this profile's requests needs, and
/// in the right form.
[[nodiscard]] Result<> check_expectation(const Profile& profile, const Expectation& expected);

/// `expected` must have passed `check_expectation`.
[[nodiscard]] Finding verify(const Profile& profile, const ReceivedRequest& request,
                             const Expectation& expected, Time now);

}  // namespace hookspool
