#pragma once

#include <string_view>

#include "hookspool/core/records/credentials.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

/// A URL that a request may be sent to, as far as can be said without a look-up.
[[nodiscard]] Result<Url> parse_guarded_url(std::string_view text, const IntakeRules& rules);

/// Lays `headers`, `username`, `password`, `oauth2` and `tls` over `credentials`. `user_info` is
/// what stood before the @ of the URL. A write-only value that is left out stays, so that what a
/// GET showed can be sent back.
[[nodiscard]] Result<> read_credentials(const Fields& fields, std::string_view user_info,
                                        const IntakeRules& rules, Credentials& credentials);

}  // namespace hookspool
