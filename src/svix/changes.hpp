#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "hookspool/api/plans.hpp"

// How a request that changes something reaches hookspool's own routes, which make all checks.
namespace hookspool::svix {

/// Works out a change of the directory when its turn has come. `call` can no longer respond.
using Plan = std::function<Result<Registration>(const Call& call, std::string_view body)>;

[[nodiscard]] Result<> change_directory(Call& call, Plan plan);

/// Names the record in the call's audit entry.
void audit_as(const Call& call, const Endpoint& endpoint);

/// Lets one of hookspool's own routes carry the call out, as if `id` had been in its path and
/// `body` its body. If that succeeds, the answer is `success`.
[[nodiscard]] Result<> hand_over(Call& call, Result<> (*route)(Call&), std::string id,
                                 const JsonObject& body, Response success);

}  // namespace hookspool::svix
