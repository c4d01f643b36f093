#pragma once

#include <string_view>

#include "hookspool/core/records/credentials.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/intake/rules.hpp"

namespace hookspool {

/// Parses a URL, and checks that a request may be sent to it, as far as the egress guard can tell
/// without a DNS look-up.
[[nodiscard]] Result<Url> parse_guarded_url(std::string_view text, const IntakeRules& rules);

/// Updates `credentials` from the fields `headers`, `username`, `password`, `oauth2` and `tls`.
/// `user_info` is what stood before the @ of the URL. A write-only value that is left out keeps its
/// stored value, so that a client can send back what a GET showed it.
[[nodiscard]] Result<> read_credentials(const Fields& fields, std::string_view user_info,
                                        const IntakeRules& rules, Credentials& credentials);

}  // namespace hookspool
