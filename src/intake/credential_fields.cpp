#include "credential_fields.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "oauth2_fields.hpp"

// No error message in this file repeats a value, because any value may be a secret.
namespace hookspool {
namespace {

using Kind = JsonValue::Kind;

constexpr auto header_fields = std::to_array<std::string_view>({"name", "value"});
constexpr auto tls_fields = std::to_array<std::string_view>({"ca", "cert", "key"});

// These limits are higher than what servers usually accept.
constexpr std::size_t max_headers = 50;
constexpr std::size_t max_header_bytes = 16 * kib;

const SecretHeader* find(const std::vector<SecretHeader>& headers, std::string_view name) {
  const auto found = std::ranges::find_if(
      headers, [&](const auto& header) { return equals_ignoring_case(header.name, name); });
  return found == headers.end() ? nullptr : &*found;
}

/// Reads one header, either from an object's member or from a list's item `{name, value}`. An item
/// without a `value` keeps the value that is in `stored`.
Result<SecretHeader> read_header(const JsonChild& child, bool is_member,
                                 const std::vector<SecretHeader>& stored) {
  auto name = child.name;
  std::optional value = child.value;
  if (!is_member) {
    if (child.value.kind() != Kind::object)
      return invalid(R"(Each item of the list is like {"name": "X-Api-Key", "value": "..."}.)");
    const auto fields = HS_TRY(Fields::from_object(child.value, header_fields));
    name = HS_TRY(fields.text("name"));
    value = fields.json("value");
  }
  name = std::string(without_padding(name));
  HS_TRY(check_header_name(name));
  if (!value) {
    if (const auto* kept = find(stored, name)) return *kept;
    return fail(Code::missing_field,
                fmt::format("The header {} has no `value`. Add it.", excerpt(name)));
  }
  const auto text =
      HS_TRY(value->kind() == Kind::boolean ? std::string(value->source()) : value->text());
  if (has_control(text)) {
    return invalid(fmt::format("The value of {} has a line break or control character. Remove it.",
                               excerpt(name)));
  }
  return SecretHeader{.name = std::move(name), .value = Secret(text)};
}

Result<std::vector<SecretHeader>> read_headers(const JsonValue& given,
                                               const std::vector<SecretHeader>& stored) {
  if (given.kind() != Kind::object && given.kind() != Kind::array) {
    return invalid(R"(Send an object like {"X-Api-Key": "..."}, or a list of {"name", "value"}.)");
  }
  std::vector<SecretHeader> headers;
  std::size_t bytes = 0;
  auto children = given.children();
  while (const auto child = children.next()) {
    auto header = HS_TRY(read_header(*child, given.kind() == Kind::object, stored));
    if (find(headers, header.name) != nullptr)
      return fail(Code::duplicate_field, excerpt(header.name) + " is given twice. Send it once.");
    bytes += header.name.size() + header.value.reveal().size();
    if (headers.size() == max_headers || bytes > max_header_bytes) {
      return invalid(
          fmt::format("Keep it to {} headers and {}.", max_headers, format_size(max_header_bytes)));
    }
    headers.push_back(std::move(header));
  }
  return headers;
}

Result<std::string> parse_username(std::string_view text) {
  if (text.find(':') != std::string_view::npos)
    return invalid("Basic auth cannot carry a username that has a colon. Give the password apart.");
  return parse_label(text);
}

Result<Login> parse_user_info(std::string_view text) {
  auto login = Login::from_user_info(text);
  HS_TRY(parse_username(login.username));
  HS_TRY(parse_secret(login.password.reveal()));
  return login;
}

Result<std::optional<Login>> read_login(const Fields& fields, std::string_view user_info,
                                        std::optional<Login> stored) {
  if (!user_info.empty()) {
    if (!fields.is_blank("username") || !fields.is_blank("password")) {
      return in_field("url", {.code = Code::duplicate_field,
                              .detail = "It has credentials, and so have `username` or `password`. "
                                        "Give them in one place."});
    }
    return within("url", parse_user_info(user_info));
  }
  if (!fields.mentions("username") && !fields.mentions("password")) return stored;

  auto login = std::move(stored).value_or(Login());
  if (fields.mentions("username"))
    login.username = HS_TRY(fields.read("username", parse_username)).value_or("");
  if (fields.mentions("password"))
    login.password = HS_TRY(fields.read("password", parse_secret)).value_or(Secret());
  if (!login.username.empty()) return login;
  if (!fields.is_blank("password"))
    return missing_field("username", R"("username": "shop", beside the password)");
  return std::nullopt;
}

/// Checks only that the right fields are there. Whether the PEM is valid is for the
/// TLS library to say.
Result<std::shared_ptr<const TlsIdentity>> read_tls(const Fields& fields,
                                                    const TlsIdentity* stored) {
  const auto parse_public = [](std::string_view text) -> Result<std::string> {
    if (text.find("PRIVATE KEY") == std::string_view::npos) return std::string(text);
    return invalid(
        "This has a private key, and it is shown to whoever reads the endpoint. Put the key into "
        "`key` alone.");
  };
  auto ca = HS_TRY(fields.read_exact("ca", parse_public)).value_or("");
  auto cert = HS_TRY(fields.read_exact("cert", parse_public)).value_or("");
  auto key = HS_TRY(fields.text("key"));
  if (cert.empty() && !key.empty())
    return missing_field("cert", R"("cert": "-----BEGIN CERTIFICATE-----...", beside its key)");
  if (key.empty() && !cert.empty() && stored != nullptr) key = stored->key().reveal();
  if (key.empty() && !cert.empty())
    return missing_field("key",
                         R"("key": "-----BEGIN PRIVATE KEY-----...", beside its certificate)");
  if (ca.empty() && cert.empty()) return nullptr;
  return std::make_shared<const TlsIdentity>(std::move(ca), std::move(cert),
                                             Secret(std::move(key)));
}

Result<> check_one_authorization(const Credentials& credentials) {
  std::vector<std::string> fields;
  if (credentials.login) fields.emplace_back("username");
  if (credentials.oauth2) fields.emplace_back("oauth2");
  if (find(credentials.headers, "Authorization") != nullptr) fields.emplace_back("headers");
  if (fields.size() < 2) return {};
  return in_field(fields[1],
                  {.detail = fmt::format(
                       "This and `{}` both set the Authorization header. Remove one.", fields[0])});
}

}  // namespace

Result<Url> parse_guarded_url(std::string_view text, const IntakeRules& rules) {
  if (count_characters(text) > rules.limits.max_url_length)
    return too_long(rules.limits.max_url_length, "max_url_length");
  auto url = HS_TRY(Url::parse(text));
  HS_TRY(rules.check_url(url));
  return url;
}

Result<> read_credentials(const Fields& fields, std::string_view user_info,
                          const IntakeRules& rules, Credentials& credentials) {
  auto& [headers, login, oauth2, tls] = credentials;
  if (const auto given = fields.json("headers")) {
    headers = fields.is_blank("headers") ? std::vector<SecretHeader>()
                                         : HS_TRY(within("headers", read_headers(*given, headers)));
  }
  login = HS_TRY(read_login(fields, user_info, login));
  if (fields.mentions("oauth2")) oauth2 = HS_TRY(read_oauth2(fields, rules, oauth2.get()));
  if (fields.mentions("tls")) {
    const auto given = HS_TRY(fields.object("tls", tls_fields));
    tls = given ? HS_TRY(within("tls", read_tls(*given, tls.get()))) : nullptr;
  }
  return check_one_authorization(credentials);
}

}  // namespace hookspool
