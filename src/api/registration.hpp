#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "call.hpp"

// From the body of a request to a valid change of the directory. Whatever passes here can be
// delivered with: a mistake is refused now, not found at the first attempt.
namespace hookspool {

/// A change, and the answer to give once it is committed.
struct Registration {
  DirectoryChange change;
  Response response;
};

/// Makes the change that `plan` gives when its turn comes, and responds.
void register_change(Call& call, std::function<Result<Registration>(const Directory&)> plan);

[[nodiscard]] Result<std::string> parse_tenant_id(std::string_view text);

[[nodiscard]] Result<Secret> parse_secret(std::string_view text);

/// Whether the endpoint's profile can sign with `secret`.
[[nodiscard]] Result<> check_secret(const Services& services, const Endpoint& endpoint,
                                    const Secret& secret);

}  // namespace hookspool
