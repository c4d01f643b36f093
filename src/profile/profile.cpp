#include "hookspool/profile/profile.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/profile/members.hpp"

namespace hookspool {
namespace {

Result<std::string> render_body(const Profile& profile, AttemptFacts facts) {
  HS_TRY(profile.requirements.check_data(facts.event.data));
  facts.data = facts.event.data;
  std::string data;
  if (!profile.members.empty()) {
    std::vector<AddedMember> added;
    added.reserve(profile.members.size());
    for (const auto& [name, value, replaces] : profile.members)
      added.push_back({.name = name, .value = value.render(facts), .replaces = replaces});
    data = with_members(facts.data, added);
    facts.data = data;
  }
  auto body = profile.body.render(facts);
  HS_TRY(profile.requirements.check_body_size(body.size()));
  return body;
}

Failure refusal_by(const Profile& profile, Error error) {
  error.detail = fmt::format("The profile {} refuses this event. {}", profile.name, error.detail);
  return Failure(std::move(error));
}

/// Builds the request for both `render` and `render_masked`. `sign` gives the value of
/// `${signature}`, and `show` gives the text that is written for a credential.
template <class Sign, class Show>
Result<Message> assemble(const Profile& profile, AttemptFacts facts, Sign sign, Show show) {
  auto rendered = render_body(profile, facts);
  if (!rendered) return refusal_by(profile, std::move(rendered).error());
  Message message{.body = *std::move(rendered)};

  const auto digest = profile.digests_body ? to_base64(sha256(message.body)) : std::string();
  facts.data = facts.event.data;
  facts.body = message.body;
  facts.body_digest = digest;
  const auto signed_as =
      profile.signature ? HS_TRY(sign(*profile.signature, facts)) : std::string();
  facts.signature = signed_as;

  const Credentials& credentials = facts.destination.credentials;
  auto& headers = message.headers;
  headers.reserve(profile.headers.size() + 1);
  headers.push_back({.name = "Content-Type", .value = "application/json"});
  for (const auto& header : profile.headers)
    headers.push_back({.name = header.name, .value = header.value.render(facts)});
  for (const auto& header : credentials.headers)
    headers.push_back({.name = header.name, .value = show(header.value.reveal())});
  if (credentials.login)
    headers.push_back({.name = "Authorization", .value = show(credentials.login->as_basic_auth())});
  if (!facts.event.traceparent.empty() && find_header(headers, "traceparent").empty())
    headers.push_back({.name = "traceparent", .value = facts.event.traceparent});
  return message;
}

}  // namespace

bool Profile::sends(std::string_view placeholder) const {
  return std::ranges::any_of(headers,
                             [&](const auto& header) { return header.value.uses(placeholder); });
}

Secret Profile::make_secret() const {
  return signature ? signature->make_secret() : make_signing_secret();
}

Result<> Profile::check_secret(const Secret& secret) const {
  if (signature) HS_TRY(signature->key_from(secret));
  return {};
}

Result<> Profile::check_destination(const Destination& destination) const {
  HS_TRY(requirements.check_destination(destination));
  const auto clash = [&](std::string field, std::string_view header) -> Result<> {
    if (std::ranges::none_of(
            headers, [&](const auto& own) { return equals_ignoring_case(own.name, header); }))
      return {};
    return in_field(std::move(field),
                    {.detail = fmt::format("The profile {} sets the header {} itself. Remove this.",
                                           name, excerpt(header))});
  };
  const Credentials& credentials = destination.credentials;
  for (const auto& header : credentials.headers) HS_TRY(clash("headers", header.name));
  if (credentials.login) HS_TRY(clash("username", "Authorization"));
  if (credentials.oauth2) HS_TRY(clash("oauth2", "Authorization"));
  return {};
}

Result<> Profile::check_event(AttemptFacts facts) const {
  // The body is rendered again when it is sent. So it is rendered here only if the profile limits
  // its size, and otherwise checking the data is enough.
  auto passed = requirements.max_body_bytes ? render_body(*this, facts).map([](const auto&) {})
                                            : requirements.check_data(facts.event.data);
  if (!passed) return refusal_by(*this, std::move(passed).error());
  return {};
}

Result<Message> Profile::render(AttemptFacts facts, Signers signers, HmacSha256& hmac) const {
  facts.secret = signers.current.reveal();
  const auto sign = [&](const SignatureScheme& scheme, const AttemptFacts& known) {
    return scheme.sign(scheme.content.render(known), signers, hmac);
  };
  return assemble(*this, facts, sign, [](std::string value) { return value; });
}

Result<Message> Profile::render_masked(const AttemptFacts& facts) const {
  auto shown = facts;
  shown.secret = masked;
  const auto hide = [](const auto&...) { return std::string(masked); };
  return assemble(
      *this, shown, [&](const auto&...) -> Result<std::string> { return hide(); }, hide);
}

}  // namespace hookspool
