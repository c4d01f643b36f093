#pragma once

#include <string_view>

#include "hookspool/core/error.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool::svix {

/// Gives a problem document the shape that Svix's clients expect, and leaves any other response as
/// it is. `place` is where the request has its fields: "body" or "query".
[[nodiscard]] Response translate_problem(Response response, std::string_view place = "body");

/// For a field whose name depends on the client's version, which `translate_problem` cannot know.
[[nodiscard]] Error with_field_renamed(Error error, std::string_view ours, std::string_view theirs);

}  // namespace hookspool::svix
