#include "hookspool/dispatch/attempt/secret_mask.hpp"

#include <algorithm>
#include <utility>

#include "hookspool/core/json/string.hpp"

namespace hookspool {
namespace {

constexpr std::size_t shortest = 6;

void mask_in(std::string& text, std::string_view secret) {
  for (auto at = text.find(secret); at != std::string::npos;
       at = text.find(secret, at + masked.size()))
    text.replace(at, secret.size(), masked);
  // Only the start of a reply is kept, so the text may end in the middle of a secret.
  for (auto size = secret.size() - 1; size >= shortest; --size) {
    if (text.ends_with(secret.substr(0, size))) text.replace(text.size() - size, size, masked);
  }
}

}  // namespace

SecretMask::SecretMask(const ResolvedDestination& resolved) {
  const Credentials& credentials = resolved.destination.credentials;
  if (resolved.profile.sends("secret")) add(resolved.signers.current.reveal());
  for (const auto& header : credentials.headers) add(header.value.reveal());
  if (credentials.login) {
    add(credentials.login->as_basic_auth());
    add(credentials.login->password.reveal());
  }
}

void SecretMask::add(std::string_view secret) {
  if (secret.size() < shortest) return;
  std::string quoted;
  append_json_string(quoted, secret);
  for (auto form :
       {std::string(secret), quoted.substr(1, quoted.size() - 2), percent_encode(secret)}) {
    if (std::ranges::count(secrets_, form) == 0) secrets_.push_back(std::move(form));
  }
  // The last word is hidden on its own too, such as the token of "Bearer <token>".
  if (const auto space = secret.rfind(' '); space != std::string_view::npos)
    add(secret.substr(space + 1));
}

void SecretMask::mask(Reply& reply) const {
  for (const auto& secret : secrets_) {
    mask_in(reply.body, secret);
    mask_in(reply.location, secret);
  }
}

}  // namespace hookspool
