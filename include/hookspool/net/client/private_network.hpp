#pragma once

#include <string>
#include <string_view>

namespace hookspool {

/// Rewrites a message for someone who cannot restart the daemon. Its advice to use --allow-net or
/// --allow-http is removed, or gives way to a sentence that names the operator.
[[nodiscard]] std::string without_advice_on_flags(std::string_view text);

/// Rewrites a message for someone who must not learn about the operator's network:
///
/// - An address that is not public becomes `[private address]`, with its brackets, port or prefix.
/// - The proxy's name, address and port are removed, and so is what its error page says.
/// - libpq's reason for a failed connection is removed, with all the text after it.
/// - The advice on flags is removed, as by `without_advice_on_flags`.
///
/// It goes by the wording of the messages, because it must also work on those that earlier versions
/// have stored. Pure, and linear in the length of `text`.
[[nodiscard]] std::string hide_private_network(std::string_view text);

}  // namespace hookspool
