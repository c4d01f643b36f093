#include "hookspool/intake/destination_fields.hpp"

#include <algorithm>
#include <optional>
#include <string_view>

#include "credential_fields.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

constexpr std::string_view endpoint_login_advice =
    "Write those as %23, %3F, %2F and %5C, or give the login as `username` and `password` beside "
    "`url`.";

/// A key id may be sent between quotes in a header, so it must have no character
/// that needs escaping.
Result<std::string> parse_key_id(std::string_view text) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  if (!std::ranges::all_of(text, is_plain))
    return invalid(R"(A key's id is ASCII text with no " or \ in it.)");
  return parse_label(text);
}

Failure must_give_again(std::string field) {
  return in_field(std::move(field),
                  {.code = Code::missing_field,
                   .detail = "What is stored here is not sent to another origin. Give it again "
                             "with the new `url`, or remove it with null."});
}

/// Drops the stored secrets from `credentials`, because the URL moves to another origin. What is
/// not secret, such as the username, stays. Fails unless the request gives each dropped secret
/// again or removes it, so that none is lost unnoticed.
Result<> drop_secrets_for_new_origin(const Fields& fields, bool has_new_login,
                                     Credentials& credentials) {
  const auto& [headers, login, oauth2, tls] = credentials;
  if (!headers.empty() && !fields.mentions("headers")) return must_give_again("headers");
  const bool removes_login = fields.mentions("username") && fields.is_blank("username");
  if (login && !has_new_login && !removes_login && !fields.mentions("password"))
    return must_give_again("password");
  if (oauth2 && !fields.mentions("oauth2")) return must_give_again("oauth2");
  const bool has_key = tls && !tls->cert().empty();
  if (has_key && !fields.mentions("tls")) return must_give_again("tls");

  credentials = {.login = login ? std::optional(Login{.username = login->username}) : std::nullopt,
                 .tls = has_key ? nullptr : tls};
  return {};
}

}  // namespace

Result<> read_destination(const Fields& fields, const IntakeRules& rules,
                          Destination& destination) {
  std::string user_info;
  if (fields.mentions("url") || destination.url.origin.empty()) {
    const auto parse = [&](std::string_view given) -> Result<Url> {
      if (given != destination.url.text()) HS_TRY(check_url_is_clear(given, endpoint_login_advice));
      std::string text(given);
      user_info = take_user_info(text);
      return parse_guarded_url(text, rules);
    };
    auto url = HS_TRY(fields.read("url", parse));
    if (!url) return missing_field("url", R"("url": "https://example.com/hook")");
    if (url->origin != destination.url.origin)
      HS_TRY(drop_secrets_for_new_origin(fields, !user_info.empty(), destination.credentials));
    destination.url = *std::move(url);
  }

  if (fields.mentions("profile"))
    destination.profile =
        HS_TRY(fields.read("profile", parse_label)).value_or(rules.default_profile);
  if (fields.mentions("key_id"))
    destination.key_id = HS_TRY(fields.read("key_id", parse_key_id)).value_or("");
  if (auto secret = HS_TRY(fields.read("secret", parse_secret)))
    destination.secret = std::move(secret);
  return read_credentials(fields, user_info, rules, destination.credentials);
}

}  // namespace hookspool
