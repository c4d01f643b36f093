#include "token_exchange.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/json/value.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/net/client/quotation.hpp"
#include "token_complaint.hpp"

namespace hookspool {
namespace {

constexpr std::size_t max_answer_bytes = 60 * kib;
constexpr std::size_t max_token_answer_depth = 32;
constexpr std::string_view client_assertion_urn =
    "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

/// The RFC wants the id and the secret percent-encoded, even inside Basic auth.
Login encoded_login(const OAuth2Client& client) {
  return {.username = percent_encode(client.client_id),
          .password = Secret(percent_encode(client.client_secret.reveal()))};
}

/// The text of the member `name`. Empty unless `body` is a JSON object in which that member is a
/// string or a number.
std::string text_in(std::string_view body, std::string_view name) {
  const auto root = JsonValue::parse(body, max_token_answer_depth);
  const auto value = root ? root->member(name) : std::nullopt;
  return value ? value->text().value_or("") : "";
}

TextMask secrets_of_fetch(const OAuth2Client& client, const Secret& assertion,
                          const Secret& last_token) {
  TextMask secrets;
  auto secret = client.client_secret.reveal();
  secrets.add(secret);
  // A server that writes the form out again may put + for a space.
  std::ranges::replace(secret, ' ', '+');
  secrets.add(secret);
  const auto header = encoded_login(client).as_basic_auth();
  secrets.add(header);
  secrets.add(header.substr(0, header.find('=')));
  secrets.add(last_token.reveal());
  // A server may also quote one part of an assertion, such as the signature that it refuses.
  secrets.add(assertion.reveal());
  for (std::string_view parts = assertion.reveal(); !parts.empty();)
    secrets.add(take_until(parts, '.'));

  // The cause goes to the process log, where no URL's path or query may stand.
  std::string_view target = client.token_url.target;
  secrets.add(target);
  secrets.add(take_until(target, '?'));
  for (const auto& [name, value] : parse_query(target)) secrets.add(value);
  return secrets;
}

/// `TextMask` passes over a short secret, which it would find inside ordinary words. So here the
/// secret is also hidden wherever it stands as a word of its own.
std::string without_word(std::string_view text, std::string_view word) {
  const auto is_in_word = [&](std::size_t at) {
    return at < text.size() && (is_letter(text[at]) || is_digit(text[at]));
  };
  std::string shown;
  for (std::size_t at = 0; at < text.size();) {
    const bool is_found = !word.empty() && (at == 0 || !is_in_word(at - 1)) &&
                          text.substr(at).starts_with(word) && !is_in_word(at + word.size());
    shown.append(is_found ? TextMask::placeholder : text.substr(at, 1));
    at += is_found ? word.size() : 1;
  }
  return shown;
}

std::string advice_on_token_answer(int status, std::string_view body, const OAuth2Client& client) {
  if (status / 100 == 2) {
    return JsonValue::parse(body, max_token_answer_depth)
               ? " Its answer has no usable `access_token`. Check oauth2.token_url."
               : " Its answer has no usable `access_token`, because it is not valid JSON. Check "
                 "oauth2.token_url.";
  }
  if (status / 100 == 3) return " Redirects are never followed. Check oauth2.token_url.";
  if (status >= 500 || status == 408 || status == 429) return "";
  return fmt::format(" Check the endpoint's oauth2: token_url, {}.",
                     suspect_members(client, "and"));
}

}  // namespace

ClientRequest token_request(const OAuth2Client& client, const Secret& assertion) {
  ClientRequest request{
      .headers = {{.name = "Content-Type", .value = "application/x-www-form-urlencoded"},
                  {.name = "Accept", .value = "application/json"}},
      .max_reply_bytes = max_answer_bytes};
  const auto add = [&form = request.body](std::string_view name, std::string_view value) {
    if (!form.empty()) form += '&';
    form += percent_encode(name) + '=' + percent_encode(value);
  };

  if (client.grant_type == GrantType::jwt_bearer) {
    add("grant_type", jwt_bearer_urn);
    add("assertion", assertion.reveal());
  } else {
    add("grant_type", "client_credentials");
  }
  if (!client.scope.empty()) add("scope", client.scope);
  switch (client.client_auth) {
    case ClientAuth::basic:
      request.headers.push_back(
          {.name = "Authorization", .value = encoded_login(client).as_basic_auth()});
      break;
    case ClientAuth::body:
      add("client_id", client.client_id);
      add("client_secret", client.client_secret.reveal());
      break;
    case ClientAuth::private_key_jwt:
      // RFC 7521 makes the id optional here, but Entra requires it.
      add("client_id", client.client_id);
      add("client_assertion_type", client_assertion_urn);
      add("client_assertion", assertion.reveal());
      break;
    case ClientAuth::none: break;
  }
  for (const auto& [name, value] : client.params) add(name, value);
  return request;
}

std::optional<Secret> token_in(const Reply& reply) {
  if (!reply.status || *reply.status / 100 != 2) return std::nullopt;
  auto token = text_in(reply.body, "access_token");
  if (token.empty() || has_control(token)) return std::nullopt;
  return Secret(std::move(token));
}

std::optional<Duration> token_life_in(const Reply& reply) {
  const auto given = text_in(reply.body, "expires_in");
  auto number = trim(given);
  const auto seconds =
      parse_whole_number(take_until(number, '.'), 1, std::numeric_limits<std::int32_t>::max());
  return seconds ? std::optional<Duration>(*seconds * 1s) : std::nullopt;
}

std::string suspect_members(const OAuth2Client& client, std::string_view conjunction) {
  std::vector<std::string_view> names{"client_id"};
  if (client.has_secret()) names.emplace_back("client_secret");
  if (client.assertion) {
    names.insert(names.end(), {"private_key", "algorithm", "key_id", "audience", "claims"});
    if (!client.assertion->thumbprint.empty()) names.emplace_back("thumbprint");
  }
  if (client.grant_type == GrantType::jwt_bearer) names.emplace_back("subject");
  if (!client.params.empty()) names.emplace_back("params");
  names.emplace_back("scope");
  if (client.has_secret()) names.emplace_back("client_auth");
  return fmt::format("{} {} {}", fmt::join(names.begin(), names.end() - 1, ", "), conjunction,
                     names.back());
}

std::string explain_missing_token(const Reply& reply, const OAuth2Client& client,
                                  const Secret& assertion, const Secret& last_token) {
  const auto opening = fmt::format("No OAuth2 token came from {}. ", client.token_url.origin);
  if (!reply.status) return opening + reply.detail;
  const int status = *reply.status;

  const auto secrets = secrets_of_fetch(client, assertion, last_token);
  auto masked_reply = reply;
  // A secret that a page has not escaped could be taken for markup, and be torn apart.
  if (trim(reply.body).starts_with('<')) secrets.mask(masked_reply.body);
  const auto complaint = read_token_complaint(masked_reply);
  auto words = complaint.words;
  secrets.mask(words);
  const auto quotation = quote_words(without_word(words, client.client_secret.reveal()), {});
  return fmt::format("{}It answered {}{}{}{}{}.{}", opening, status,
                     complaint.code.empty() ? "" : " with ", complaint.code,
                     quotation.empty() ? "" : ": ", quotation,
                     advice_on_token_answer(status, reply.body, client));
}

}  // namespace hookspool
