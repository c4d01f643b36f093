#pragma once

#include <optional>
#include <vector>

#include "command.hpp"
#include "hookspool/net/server/http_handler.hpp"
#include "hookspool/profile/verification.hpp"

namespace hookspool {

/// What `listen` and `verify` check a request with.
struct Verifier {
  Profile profile;
  Expectation expected;

  [[nodiscard]] static std::vector<Flag> flags();
  [[nodiscard]] static Result<Verifier> from(const Arguments& arguments);

  [[nodiscard]] Finding check(const Request& request, Time now) const {
    return verify(profile,
                  {.path = request.path,
                   .headers = request.headers,
                   .body = request.body,
                   .method = request.method.empty() ? std::string_view(profile.request.method)
                                                    : request.method,
                   .query = request.query},
                  expected, now);
  }
};

/// The login that `--username` and `--password` give, or nothing if neither is given.
[[nodiscard]] std::optional<Login> login_of(const Arguments& arguments);

}  // namespace hookspool
