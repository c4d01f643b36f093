#pragma once

#include <string>

#include "hookspool/core/records/destination.hpp"

namespace hookspool {

/// Names the servers whose answers make up a lane's history. When it changes, that history no
/// longer counts. A token server is among them because it can ask for a wait too, which binds
/// neither another server nor another client. It may have a secret, as a URL may.
[[nodiscard]] inline std::string receiver_key(const Destination& destination) {
  auto key = destination.url.text();
  if (const auto& client = destination.credentials.oauth2)
    key += ' ' + client->token_url.text() + ' ' + client->client_id;
  return key;
}

}  // namespace hookspool
