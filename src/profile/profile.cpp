#include "hookspool/profile/profile.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/profile/members.hpp"

namespace hookspool {
namespace {

constexpr std::string_view digest_name = "body:sha256";

template <class T>
Result<T> or_refusal_by(const Profile& profile, Result<T> result) {
  if (!result) {
    result.error().detail =
        fmt::format("The profile {} refuses this event. {}", profile.name, result.error().detail);
  }
  return result;
}

/// The event's data with the members that the profile adds.
Result<std::string> extended_data(const Profile& profile, const AttemptFacts& facts) {
  std::vector<AddedMember> added;
  added.reserve(profile.members.size());
  for (const auto& [name, value, condition, replaces] : profile.members) {
    if (condition && HS_TRY(condition->render(facts)).empty()) continue;
    auto json = HS_TRY(value.render(facts));
    added.push_back({.name = name, .value = std::move(json), .replaces = replaces});
  }
  return with_members(facts.data, added);
}

/// Builds one request in the order of `Template::Stage`, and keeps what the facts point to.
class Assembly {
 public:
  Assembly(const Profile& profile, const AttemptFacts& facts)
      : profile_(profile), request_(profile.request_for(facts)), facts_(facts) {
    message_.method = request_.method;
    facts_.method = request_.method;
    facts_.target = facts.destination.url.target;
    facts_.data = facts.event.data;
    facts_.shared = &shared_;
  }

  /// The data must meet the profile's requirements. Returns the size of the body.
  Result<std::size_t> build_content() {
    if (!profile_.members.empty()) facts_.data = data_ = HS_TRY(extended_data(profile_, facts_));
    if (request_.path || !request_.query.empty())
      facts_.target = message_.target = HS_TRY(request_.render_target(facts_));
    auto content = HS_TRY(request_.render_content(facts_));
    facts_.body = message_.body = std::move(content.bytes);
    message_.headers.reserve(request_.headers.size() + 1);
    if (!content.type.empty())
      message_.headers.push_back({.name = "Content-Type", .value = std::move(content.type)});
    return message_.body.size();
  }

  /// `sign` turns the signed text into the value of `${signature}`, and `show` gives the text that
  /// is written for a credential.
  template <class Sign, class Show>
  Result<Message> build(Sign sign, Show show) && {
    HS_TRY(or_refusal_by(profile_, profile_.requirements.check_data(facts_.event.data)));
    const auto size = HS_TRY(build_content());
    HS_TRY(or_refusal_by(profile_, profile_.requirements.check_body_size(size)));

    const auto& scheme = profile_.signature;
    const bool needs_digest =
        request_.sends(digest_name) || (scheme && scheme->content.uses(digest_name));
    const auto digest = needs_digest ? to_base64(sha256(message_.body)) : std::string();
    facts_.body_digest = digest;
    std::string signature;
    if (scheme) {
      // In the signed text, the data is the event's own, without the added members.
      auto signed_facts = facts_;
      signed_facts.data = facts_.event.data;
      signed_facts.shared = nullptr;
      const auto text = HS_TRY(scheme->content.render(signed_facts));
      signature = HS_TRY(sign(*scheme, text));
    }
    facts_.signature = signature;
    HS_TRY(request_.append_headers(facts_, message_.headers));
    append_credentials(show);
    return std::move(message_);
  }

 private:
  template <class Show>
  void append_credentials(Show show) {
    const Credentials& credentials = facts_.destination.credentials;
    auto& headers = message_.headers;
    for (const auto& header : credentials.headers)
      headers.push_back({.name = header.name, .value = show(header.value.reveal())});
    if (const auto& login = credentials.login)
      headers.push_back({.name = "Authorization", .value = show(login->as_basic_auth())});
    if (!facts_.event.traceparent.empty() && find_header(headers, "traceparent").empty())
      headers.push_back({.name = "traceparent", .value = facts_.event.traceparent});
  }

  const Profile& profile_;
  const RequestTemplate& request_;
  AttemptFacts facts_;
  SharedRendering shared_;
  std::string data_;
  Message message_;
};

/// Whether a receiver needs the header in order to verify the request.
bool proves_sender(const Profile& profile, const Template& header) {
  return header.uses("signature") || header.uses("secret") ||
         (profile.signature && std::ranges::any_of(header.names(), [&](std::string_view name) {
            return profile.signature->content.uses(name);
          }));
}

Result<> check_own_header(const Profile& profile, const RequestTemplate& request,
                          const std::string& name) {
  const auto* replaced = profile.request.find_header(name);
  if (replaced != nullptr && proves_sender(profile, replaced->value)) {
    return invalid(
        fmt::format("A receiver of the profile {} verifies the request with this header, "
                    "so it cannot be changed. Remove this, or use another profile.",
                    profile.name));
  }
  const auto* own = request.find_header(name);
  if (own != nullptr && own->value.uses("secret"))
    return invalid("An endpoint's templates cannot name a secret. Give one in `headers` instead.");
  if (own != nullptr && own->value.uses("signature") && !profile.signature)
    return invalid(
        fmt::format("The profile {} does not sign. Remove ${{signature}}.", profile.name));
  return {};
}

}  // namespace

Url Message::url_from(const Url& destination) const {
  Url url = destination;
  if (!target.empty()) url.target = target;
  return url;
}

Secret Profile::make_secret() const {
  return signature ? signature->make_secret() : make_signing_secret();
}

Result<> Profile::check_secret(const Secret& secret) const {
  if (signature) HS_TRY(signature->key_from(secret));
  return {};
}

Result<RequestTemplate> Profile::request_with(const RequestSource& own) const {
  auto compiled = request.with(own);
  if (!compiled) return in_field("request." + compiled.error().field, compiled.error());
  for (const auto& header : own.headers) {
    if (const auto allowed = check_own_header(*this, *compiled, header.name); !allowed)
      return in_field("request.headers." + header.name, allowed.error());
  }
  return compiled;
}

Result<> Profile::check_destination(const Destination& destination,
                                    const RequestTemplate* own_request) const {
  HS_TRY(requirements.check_destination(destination));
  const auto clash = [&](std::string field, std::string_view header) -> Result<> {
    if ((own_request != nullptr ? *own_request : request).find_header(header) == nullptr) return {};
    const auto setter =
        request.find_header(header) != nullptr ? "The profile " + name : "The endpoint's `request`";
    return in_field(std::move(field),
                    {.detail = fmt::format("{} sets the header {} itself. Remove this.", setter,
                                           excerpt(header))});
  };
  const Credentials& credentials = destination.credentials;
  for (const auto& header : credentials.headers) HS_TRY(clash("headers", header.name));
  if (credentials.login) HS_TRY(clash("username", "Authorization"));
  if (credentials.oauth2) HS_TRY(clash("oauth2", "Authorization"));
  return {};
}

Result<> Profile::check_event(const AttemptFacts& facts) const {
  HS_TRY(or_refusal_by(*this, requirements.check_data(facts.event.data)));
  // The body is rendered again when it is sent, so it is rendered here only for its size. What an
  // endpoint's own templates make of an event is no reason to refuse the producer.
  if (!requirements.max_body_bytes || facts.own_request != nullptr) return {};
  const auto size = Assembly(*this, facts).build_content();
  return or_refusal_by(*this, requirements.check_body_size(size.value_or(0)));
}

Result<Message> Profile::render(AttemptFacts facts, Signers signers, HmacSha256& hmac) const {
  facts.secret = signers.current.reveal();
  const auto sign = [&](const SignatureScheme& scheme, std::string_view text) {
    return scheme.sign(text, signers, hmac);
  };
  return Assembly(*this, facts).build(sign, [](std::string value) { return value; });
}

Result<Message> Profile::render_masked(AttemptFacts facts) const {
  facts.secret = masked;
  const auto hide = [](const auto&...) { return std::string(masked); };
  return Assembly(*this, facts)
      .build([&](const auto&...) -> Result<std::string> { return hide(); }, hide);
}

}  // namespace hookspool
