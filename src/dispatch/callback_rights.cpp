#include "hookspool/dispatch/callback_rights.hpp"

namespace hookspool {

Result<> check_producers_callback(const Destination& callback, const Profile& profile) {
  if (callback.secret || !profile.sends("secret")) return {};
  return fail(Code::forbidden,
              "This profile sends the secret itself, and only an admin can have the tenant's "
              "sent to a URL. Give the callback a `secret`.",
              "secret");
}

}  // namespace hookspool
