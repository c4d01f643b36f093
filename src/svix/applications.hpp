#pragma once

#include <functional>
#include <optional>

#include "hookspool/api/call.hpp"

namespace hookspool::svix {

/// Goes on with `then` once this node knows the application of the call's path. If there is none,
/// it is first made from `application`, which is the request's field of that name.
void ensure_application(Call& call, const std::optional<JsonValue>& application,
                        std::function<Result<>(Call&, const Tenant&)> then);

}  // namespace hookspool::svix
