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
#include "hookspool/profile/request.hpp"
#include "hookspool/profile/requirements.hpp"
#include "hookspool/profile/signature.hpp"
#include "hookspool/profile/subscription_rule.hpp"
#include "hookspool/profile/template.hpp"

namespace hookspool {

/// The part of a request that a profile and the credentials decide.
struct Message {
  std::string method;
  /// The path and the query. Empty if they are those of the destination's URL.
  std::string target;
  Headers headers;
  std::string body;

  /// Where the message goes, if it is for a destination with that URL.
  [[nodiscard]] Url url_from(const Url& destination) const;
};

inline constexpr std::string_view masked = "[masked]";

/// An example event from a profile's file, for test events and previews.
struct Sample {
  std::string type;
  /// The event's data, as JSON text.
  std::string data;
};

/// A wire format: request, signature, ladder, timeout and the meaning of each reply.
struct Profile {
  /// A member that is added to the event's data.
  struct MemberTemplate {
    std::string name;
    Template value;
    /// If there is one, the member is added only when this gives any text.
    std::optional<Template> condition;
    bool replaces = false;
  };

  /// Reads the text of a profile file, whose name less `.toml` is the profile's name.
  /// An error gives the file, the line and the cause.
  [[nodiscard]] static Result<Profile> compile(const std::string& file, std::string text);

  std::string name;
  std::string description;
  /// The text of the profile's file.
  std::string source;
  RequestTemplate request;
  std::vector<MemberTemplate> members;
  /// Headers that receivers expect, and whose values only an endpoint can know.
  std::vector<std::string> expected_headers;
  std::optional<SignatureScheme> signature;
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
  [[nodiscard]] bool sends(std::string_view placeholder) const {
    return request.sends(placeholder);
  }

  /// The request of an endpoint that overrides `own` parts of it. Such an endpoint cannot name a
  /// secret, or change a header that proves the sender. An error names the endpoint's field.
  [[nodiscard]] Result<RequestTemplate> request_with(const RequestSource& own) const;

  [[nodiscard]] const RequestTemplate& request_for(const AttemptFacts& facts) const {
    return facts.own_request != nullptr ? *facts.own_request : request;
  }

  [[nodiscard]] Secret make_secret() const;

  /// Whether this profile can sign with `secret`.
  [[nodiscard]] Result<> check_secret(const Secret& secret) const;

  /// Whether this profile can send to `destination`. The secret is left to `check_secret`. An error
  /// names the field at fault.
  [[nodiscard]] Result<> check_destination(const Destination& destination,
                                           const RequestTemplate* own_request = nullptr) const;

  /// Whether the event meets this profile's requirements. An error names its field. A value that a
  /// template lacks is no such error: it fails only the delivery, when that is rendered.
  [[nodiscard]] Result<> check_event(const AttemptFacts& facts) const;

  /// The request of one attempt, signed over exactly what is sent. Fails for what `check_secret` or
  /// `check_event` refuses, and if a template cannot be filled.
  [[nodiscard]] Result<Message> render(AttemptFacts facts, Signers signers, HmacSha256& hmac) const;

  /// Like `render`, but for people to read: `masked` stands in place of each signature,
  /// secret and credential.
  [[nodiscard]] Result<Message> render_masked(AttemptFacts facts) const;
};

}  // namespace hookspool
