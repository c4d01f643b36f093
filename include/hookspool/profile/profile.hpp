#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/records/destination.hpp"
#include "hookspool/profile/replies.hpp"
#include "hookspool/profile/requirements.hpp"
#include "hookspool/profile/signature.hpp"
#include "hookspool/profile/subscription_rule.hpp"
#include "hookspool/profile/template.hpp"

namespace hookspool {

/// The part of a request that a profile and the credentials decide.
struct Message {
  Headers headers;
  std::string body;
};

inline constexpr std::string_view masked = "[masked]";

/// An example event from a profile's file, for test events and previews.
struct Sample {
  std::string type;
  /// The event's data, as JSON text.
  std::string data;
};

/// A wire format: body, headers, signature, ladder, timeout and the meaning of each reply.
struct Profile {
  struct HeaderTemplate {
    std::string name;
    Template value;
  };

  /// A member that is added to the event's data.
  struct MemberTemplate {
    std::string name;
    Template value;
    bool replaces = false;
  };

  /// Reads the text of a profile file, whose name less `.toml` is the profile's name.
  /// An error gives the file, the line and the cause.
  [[nodiscard]] static Result<Profile> compile(const std::string& file, std::string text);

  std::string name;
  std::string description;
  /// The text of the profile's file.
  std::string source;
  Template body;
  std::vector<MemberTemplate> members;
  std::vector<HeaderTemplate> headers;
  std::optional<SignatureScheme> signature;
  /// Whether any template has `${body:sha256}`.
  bool digests_body = false;
  std::vector<Duration> retry{1min, 5min, 15min, 1h, 6h, 24h};
  Duration timeout = 15s;
  std::vector<ReplyRule> replies;
  Requirements requirements;
  /// Whose secret signs for a new endpoint that says nothing about its secret.
  SecretSource secret_source = SecretSource::endpoint;
  /// A name that can stand in place of `endpoints` when a tenant's list of endpoints is replaced.
  /// The endpoints under that name get this profile. May be empty.
  std::string list_name;
  SubscriptionRule subscription;
  /// One sample for each event type that the profile knows.
  std::vector<Sample> samples;
  /// Whether receivers also expect event types that are not among `samples`.
  bool any_type = true;

  /// Whether any header has the placeholder of that name.
  [[nodiscard]] bool sends(std::string_view placeholder) const;

  [[nodiscard]] Secret make_secret() const;

  /// Whether this profile can sign with `secret`.
  [[nodiscard]] Result<> check_secret(const Secret& secret) const;

  /// Whether this profile can send to `destination`. The secret is left to `check_secret`. An error
  /// names the field at fault.
  [[nodiscard]] Result<> check_destination(const Destination& destination) const;

  /// Whether this profile can send the event. An error names its field.
  [[nodiscard]] Result<> check_event(AttemptFacts facts) const;

  /// The request of one attempt, signed over exactly the bytes of its body.
  /// Fails only for what `check_secret` or `check_event` refuses.
  [[nodiscard]] Result<Message> render(AttemptFacts facts, Signers signers, HmacSha256& hmac) const;

  /// Like `render`, but for people to read: `masked` stands in place of each signature,
  /// secret and credential.
  [[nodiscard]] Result<Message> render_masked(const AttemptFacts& facts) const;
};

}  // namespace hookspool
