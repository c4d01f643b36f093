#include "hookspool/core/records/callback.hpp"

namespace hookspool {

std::size_t Callback::size_in_memory() const {
  auto bytes = sizeof(Callback) + destination.url.origin.size() +
               destination.url.respelled_origin.size() + destination.url.target.size();
  if (destination.secret) bytes += destination.secret->reveal().size();
  if (const auto& login = destination.credentials.login) bytes += login->password.reveal().size();
  for (const auto& [name, value] : destination.credentials.headers)
    bytes += sizeof(SecretHeader) + name.size() + value.reveal().size();
  return bytes;
}

std::string Subject::joined() const {
  return member.empty() ? reference : member + '\n' + reference;
}

Subject Subject::split(std::string_view joined) {
  const auto end = joined.find('\n');
  if (end == std::string_view::npos) return {.reference = std::string(joined)};
  return {.member = std::string(joined.substr(0, end)),
          .reference = std::string(joined.substr(end + 1))};
}

EndedSubscription EndedSubscription::of(const TemporarySubscription& subscription) {
  return {.tenant = subscription.tenant,
          .subject = subscription.subject(),
          .url = subscription.callback->destination.url.normal_text(),
          .callback = subscription.callback->id};
}

}  // namespace hookspool
