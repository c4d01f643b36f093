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

}  // namespace hookspool
