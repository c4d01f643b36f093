#include "hookspool/profile/profile.hpp"

#include "hookspool/core/unicode.hpp"

namespace hookspool {

Result<Duration> parse_timeout(std::string_view text) {
  const auto timeout = HS_TRY(parse_duration(text));
  if (timeout < 1ms || timeout > 10min) {
    return invalid(excerpt(text) + " is out of range. A timeout is from 1ms to 10m.");
  }
  return timeout;
}

Result<> Profile::check_secret(const Secret& secret) const {
  if (signature) HS_TRY(signature->key_from(secret));
  return {};
}

Result<Message> Profile::render(Facts facts, const Secret& secret, HmacSha256& hmac) const {
  Message message{.body = body.render(facts)};
  facts.body = message.body;
  const auto signed_as = signature ? HS_TRY(signature->sign(facts, secret, hmac)) : std::string();
  facts.signature = signed_as;

  message.headers.reserve(headers.size() + 1);
  message.headers.push_back({.name = "Content-Type", .value = "application/json"});
  for (const auto& header : headers) {
    message.headers.push_back({.name = header.name, .value = header.value.render(facts)});
  }
  return message;
}

}  // namespace hookspool
