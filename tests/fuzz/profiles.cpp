// A profile file is compiled. One that passes must then send, sign and mask any event properly.

#include <algorithm>
#include <set>
#include <string>

#include "fuzzer.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/profile/test_event.hpp"
#include "hookspool/profile/verification.hpp"

namespace hookspool {
namespace {

constexpr Time now{1'778'495'025s};

/// Fixed, so that a finding can be repeated. They differ in their last bytes.
Secret secret_for(const Profile& profile, std::string_view ending) {
  const bool is_pair = profile.signature && profile.signature->algorithm == Algorithm::ed25519;
  return Secret(std::string(is_pair ? "whsk_" : "whsec_") +
                "c2VjcmV0IG9mIHRoZSBmdXp6ZXIsIDMyIGJ5dGVz" + std::string(ending));
}

void examine_headers(const Headers& headers) {
  std::set<std::string> names;
  for (const auto& [name, value] : headers) {
    require(names.insert(lower_case(name)).second, "no header is sent twice");
    require(!name.empty() && name.find_first_of(": ") == std::string::npos &&
                !has_control(name + value),
            "a header is one line");
  }
}

void examine_forgeries(const Profile& profile, const AttemptFacts& facts, Message message) {
  message.headers.push_back({"Host", std::string(facts.destination.url.authority())});
  const auto url = message.url_from(facts.destination.url);
  const auto is_believed = [&](std::string_view body, const Secret& secret) {
    return verify(profile,
                  {.path = url.path(),
                   .headers = message.headers,
                   .body = body,
                   .method = message.method},
                  {.secret = secret}, now)
        .passes();
  };
  if (!profile.signature && !profile.sends("secret")) return;
  require(!is_believed(message.body, secret_for(profile, "Li8=")), "another secret is noticed");
  if (!profile.signature) return;
  const auto& content = profile.signature->content;
  const auto names = content.placeholders();
  if (std::ranges::count(names, "body") + std::ranges::count(names, "body:sha256") > 0) {
    require(!is_believed(message.body + ' ', secret_for(profile, "Li4=")),
            "a change in a signed body is noticed");
  }
}

/// Whether a template has a value for every event: it has no block, pointer or constant, and no
/// suffix that could refuse its input.
bool is_total(const Template& text) {
  const auto is_total_placeholder = [](std::string_view inside) {
    return inside.find_first_of("/\"|") == std::string_view::npos &&
           std::ranges::count(inside, ':') <= (inside.starts_with("data") ? 0 : 1) &&
           !inside.ends_with(":number");
  };
  return text.source().find("${end}") == std::string::npos &&
         std::ranges::all_of(text.placeholders(), is_total_placeholder);
}

/// Whether the profile sends JSON, and its templates can refuse no event.
bool is_plain_envelope(const Profile& profile) {
  const RequestTemplate& request = profile.request;
  const auto has_data = [](const RequestTemplate::Entry& one) { return one.value.uses("data"); };
  return request.has_body && !request.path && request.query.empty() && request.form.empty() &&
         request.content_type.empty() && request.markup == Markup::none && is_total(request.body) &&
         std::ranges::all_of(request.headers, is_total, &RequestTemplate::Entry::value) &&
         std::ranges::none_of(request.headers, has_data) &&
         std::ranges::all_of(profile.members, is_total, &Profile::MemberTemplate::value) &&
         std::ranges::none_of(profile.members,
                              [](const auto& one) { return one.condition.has_value(); }) &&
         (!profile.signature || is_total(profile.signature->content));
}

/// Inside a string, the data would have its quotes escaped.
bool has_data_as_value(const Template& body) {
  constexpr std::string_view probe = R"({"a probe":"\u0001"})";
  const auto text = body.render({.event = {}, .destination = sample_destination(), .data = probe});
  return body.uses("data") && text && text->find(probe) != std::string::npos;
}

void examine_event(const Profile& profile, const Event& event) {
  const auto destination = sample_destination();
  const AttemptFacts facts{.event = event, .destination = destination, .attempt = 12, .now = now};
  const auto secret = secret_for(profile, "Li4=");
  HmacSha256 hmac;
  const auto message = profile.render(facts, {.current = secret}, hmac);
  // Only a template that reaches into the data, or converts a value, can fail after intake.
  const bool is_plain = is_plain_envelope(profile);
  const bool is_taken = passes(profile.check_event(facts));
  require(passes(message) ? is_taken : !is_taken || !is_plain, "what intake takes can be sent");
  if (!message) return;

  const RequestTemplate& request = profile.request;
  if (request.has_body && request.form.empty() && request.content_type.empty())
    require(passes(JsonValue::parse(message->body, 1000)), "a body is JSON");
  require(!is_plain || !has_data_as_value(request.body) || !profile.members.empty() ||
              message->body.find(event.data) != std::string::npos,
          "data is sent byte for byte");
  examine_headers(message->headers);
  examine_forgeries(profile, facts, *message);

  const auto shown = profile.render_masked(facts);
  require(shown && shown->body == message->body, "masking leaves the body");
  for (const auto& header : shown->headers) {
    require(header.value.find(secret.reveal()) == std::string::npos ||
                profile.source.find(secret.reveal().substr(6, 8)) != std::string::npos,
            "a masked header has no secret");
  }
}

}  // namespace

void examine(std::string_view input) {
  const auto profile = Profile::compile("fuzzed.toml", std::string(input));
  if (!passes(profile)) {
    require(profile.error().detail.starts_with("fuzzed.toml:"), "a refusal names the file");
    return;
  }
  require(passes(Profile::compile("fuzzed.toml", profile->source)), "a shown profile compiles");

  const auto sample = sample_of(*profile, "");
  examine_event(*profile, {.type = sample.type, .occurred_at = now, .data = sample.data});
  // All that could change the shape of an envelope: quotes, a minus sign, and data of each kind.
  for (const char* data : {R"({"a":"\"}","a":[]})", R"("\\")", "-1.5e3", "[]"}) {
    examine_event(*profile, {.tenant = R"(\)",
                             .type = R"(",")",
                             .reference = "${data} ü",
                             .occurred_at = Time(-1500ms),
                             .data = data});
  }
}

}  // namespace hookspool
