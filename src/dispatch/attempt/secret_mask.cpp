#include "hookspool/dispatch/attempt/secret_mask.hpp"

namespace hookspool {

static_assert(TextMask::placeholder == masked, "a hidden secret reads the same everywhere");

SecretMask::SecretMask(const ResolvedDestination& resolved) {
  const Credentials& credentials = resolved.destination.credentials;
  if (resolved.profile.sends("secret")) add(resolved.signers.current.reveal());
  for (const auto& header : credentials.headers) add(header.value.reveal());
  if (credentials.login) {
    add(credentials.login->as_basic_auth());
    add(credentials.login->password.reveal());
  }
}

void SecretMask::mask(Reply& reply) const {
  secrets_.mask(reply.body);
  secrets_.mask(reply.location);
  secrets_.mask(reply.challenge);
}

}  // namespace hookspool
