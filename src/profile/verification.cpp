#include "hookspool/profile/verification.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

using Kind = Finding::Kind;
using Values = Template::Values;

Finding found(Kind kind, std::string_view cause, std::string_view explanation) {
  return {.kind = kind, .explanation = fmt::format("{}: {}", cause, explanation)};
}

Finding changed_body(std::string_view sign) {
  return found(Kind::changed_body, "changed body",
               fmt::format("{} Verify the bytes as they came, before anything parses them.", sign));
}

/// The checks on one received request. `read_values` first recovers the values that the sender put
/// into the placeholders, and the other checks work from those.
class Examination {
 public:
  Examination(const Profile& profile, const ReceivedRequest& request, const Expectation& expected)
      : profile_(profile),
        request_(request),
        expected_(expected),
        secret_(expected.secret.value_or(Secret())) {}

  std::optional<Finding> read_values() {
    values_ = {{"path", std::string(request_.path)},
               {"method", std::string(request_.method)},
               {"query", std::string(request_.query)},
               {"host", std::string(find_header(request_.headers, "Host"))}};
    for (const auto& [name, form] : profile_.request.headers) {
      const auto given = find_header(request_.headers, name);
      auto values = given.empty() ? std::nullopt : form.match(given);
      if (values) {
        values_.merge(*values);
      } else if (std::ranges::any_of(form.placeholders(),
                                     [&](auto used) { return is_needed(used); })) {
        return found(
            Kind::malformed, given.empty() ? "missing header" : "malformed header",
            fmt::format("the profile {} sends {}, and the request has {}. Check the profile.",
                        profile_.name, name, given.empty() ? "none" : "it in another form"));
      }
    }
    if (auto values = profile_.request.body.match(request_.body)) values_.merge(*values);
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Finding> check_credentials() const {
    if (expected_.login && !Secret(expected_.login->as_basic_auth())
                                .matches(find_header(request_.headers, "Authorization"))) {
      return found(Kind::wrong_secret, "wrong credentials",
                   "the request has no Basic auth with this username and password.");
    }
    if (profile_.sends("secret") &&
        (!values_.contains("secret") || !secret_.matches(values_.at("secret")))) {
      return found(Kind::wrong_secret, "wrong secret", "the request carries another secret.");
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Finding> check_digest() const {
    const auto digest = values_.find("body:sha256");
    if (digest == values_.end() || digest->second == to_base64(sha256(request_.body)))
      return std::nullopt;
    return changed_body("its SHA-256 is not the one in the headers.");
  }

  [[nodiscard]] std::optional<Finding> check_signature(const SignatureScheme& scheme) const {
    auto needed = scheme.content.placeholders();
    needed.emplace_back("signature");
    for (const auto name : needed) {
      if (name == "body" || name == "body:sha256" || values_.contains(name)) continue;
      return found(Kind::malformed, "cannot verify",
                   fmt::format("${{{}}} is signed, and the request does not show it.", name));
    }
    if (is_signed(scheme, request_.body, secret_)) return std::nullopt;
    if (auto change = find_change(scheme)) return change;
    return explain_mismatch(scheme);
  }

  [[nodiscard]] std::optional<Finding> check_time(Time now) const {
    for (const auto& [name, value] : values_) {
      const auto sent = read_attempt_time(name, value);
      if (!sent || std::chrono::abs(now - *sent) <= expected_.tolerance) continue;
      return found(
          Kind::old_timestamp, *sent < now ? "old timestamp" : "timestamp in the future",
          fmt::format(
              "all else is right, but the request is of {}, which is more than {} from now. Check "
              "the clocks, or raise --tolerance for a request that was saved earlier.",
              format_time(*sent), format_duration(expected_.tolerance)));
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] bool is_needed(std::string_view placeholder) const {
    if (placeholder == "signature" || placeholder == "secret") return true;
    return profile_.signature &&
           std::ranges::count(profile_.signature->content.placeholders(), placeholder) > 0;
  }

  [[nodiscard]] bool is_signed(const SignatureScheme& scheme, std::string_view body,
                               const Secret& secret) const {
    auto values = values_;
    values["body"] = body;
    values["body:sha256"] = to_base64(sha256(body));
    return scheme.verify(scheme.content.fill(values), values.at("signature"), secret)
        .value_or(false);
  }

  /// Looks for evidence that the body is not the one that was sent.
  [[nodiscard]] std::optional<Finding> find_change(const SignatureScheme& scheme) const {
    if (is_signed(scheme, trim(request_.body), secret_))
      return changed_body("it verifies without the space around it.");
    const auto length = find_header(request_.headers, "Content-Length");
    if (!length.empty() && length != std::to_string(request_.body.size())) {
      return changed_body(fmt::format("it has {} bytes, and Content-Length says {}.",
                                      request_.body.size(), excerpt(length)));
    }
    constexpr std::size_t deepest = 4200;
    if (is_meant_as_json() && !JsonValue::parse(request_.body, deepest))
      return changed_body("it is no longer JSON.");
    return std::nullopt;
  }

  [[nodiscard]] bool is_meant_as_json() const {
    const auto type = find_header(request_.headers, "Content-Type");
    return type.empty() ? !request_.body.empty() : MediaType::parse(type).is_json();
  }

  [[nodiscard]] Finding explain_mismatch(const SignatureScheme& scheme) const {
    if (is_signed(scheme, request_.body, Secret(std::string(trim(secret_.reveal()))))) {
      return found(Kind::wrong_secret, "wrong secret",
                   "it verifies without the space around the secret.");
    }
    if (values_.contains("body:sha256")) {
      return found(Kind::wrong_secret, "wrong secret",
                   "the body is as it was sent. If the secret is right, something on the way "
                   "changed the path or a signed header, such as Host.");
    }
    return found(
        Kind::wrong_secret_or_changed_body, "wrong secret or changed body",
        fmt::format("the signature does not match. The body has its length{}, so check the "
                    "secret first: it may be another endpoint's, or have been rotated.",
                    is_meant_as_json() ? " and is JSON" : ""));
  }

  const Profile& profile_;
  const ReceivedRequest& request_;
  const Expectation& expected_;
  Secret secret_;
  Values values_;
};

}  // namespace

Result<> check_expectation(const Profile& profile, const Expectation& expected) {
  if (profile.requirements.login && !expected.login) {
    return invalid(fmt::format("The profile {} sends Basic auth. Give --username and --password.",
                               profile.name));
  }
  if (!profile.signature && !profile.sends("secret")) {
    if (!expected.secret) return {};
    return invalid(
        fmt::format("The profile {} uses no secret, so --secret would check nothing. Leave it out.",
                    profile.name));
  }
  if (!expected.secret)
    return invalid(
        fmt::format("The profile {} is checked with a secret. Give --secret.", profile.name));
  if (profile.signature && !profile.signature->verify("", "", *expected.secret)) {
    return invalid(profile.signature->algorithm == Algorithm::ed25519
                       ? "--secret: Give the endpoint's whole `public_key`, from whpk_ on."
                       : "--secret: Give the endpoint's whole secret, from whsec_ on.");
  }
  return {};
}

Finding verify(const Profile& profile, const ReceivedRequest& request, const Expectation& expected,
               Time now) {
  Examination examination(profile, request, expected);
  auto fault = examination.read_values();
  if (!fault) fault = examination.check_credentials();
  if (!fault) fault = examination.check_digest();
  if (!fault && profile.signature) fault = examination.check_signature(*profile.signature);
  if (!fault) fault = examination.check_time(now);
  if (fault) return *std::move(fault);

  if (profile.signature) return found(Kind::authentic, "verified", "the signature is right.");
  if (profile.sends("secret") || expected.login)
    return found(Kind::authentic, "verified", "the credentials are right. The body is not signed.");
  return found(Kind::unsigned_request, "not signed",
               fmt::format("the profile {} has nothing to verify.", profile.name));
}

}  // namespace hookspool
