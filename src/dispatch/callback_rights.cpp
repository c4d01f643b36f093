#include "hookspool/dispatch/callback_rights.hpp"

namespace hookspool {

Result<> check_producers_callback(const CallbackRequest& callback, const ProfileCatalog& profiles) {
  if (callback.destination.secret) return {};
  const auto profile = profiles.find(callback.destination.profile);
  if (!profile || !(*profile)->sends("secret")) return {};
  return callback.locate(
      {.code = Code::forbidden,
       .detail = "This profile sends the secret itself, and only an admin can have the tenant's "
                 "sent to a URL. Give the callback a `secret`.",
       .field = "secret"});
}

}  // namespace hookspool
