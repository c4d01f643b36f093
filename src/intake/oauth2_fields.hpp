#pragma once

#include <memory>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

/// Reads the field `oauth2` of an endpoint, and returns null if it is blank. A secret or a key that
/// is needed and left out is taken from `stored`, unless the token URL has moved to another origin.
[[nodiscard]] Result<std::shared_ptr<const OAuth2Client>> read_oauth2(const Fields& endpoint,
                                                                      const IntakeRules& rules,
                                                                      const OAuth2Client* stored);

/// All but the secret and the key, in a form that `read_oauth2` takes back.
[[nodiscard]] Json show_oauth2_client(const OAuth2Client& client);

}  // namespace hookspool
