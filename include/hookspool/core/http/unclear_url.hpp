#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/url.hpp"

namespace hookspool {

/// Refuses a URL that can be read, but with another host than its writer is likely to mean.
///
/// The usual cause is a `#`, `?` or `/` in a password. By the standard, the host of
/// `https://erp:2024#spring@orders.test/hook` is `erp`. But an @ is also legal in a path or query,
/// as in `https://shop.test:8443/hook?to=bob@mail.test`, so the check goes by what is plausible.
/// For that reason it is only for new input, and never for a URL that is already stored.
///
/// `login_advice` is a sentence on how to give a login in this place. No error repeats the URL.
[[nodiscard]] Result<> check_url_is_clear(std::string_view text, std::string_view login_advice);

/// Checks and reads a URL that a user has given in a place that takes no login.
[[nodiscard]] Result<Url> parse_clear_url(std::string_view text);

}  // namespace hookspool
