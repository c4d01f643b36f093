#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "client/admin_client.hpp"
#include "client/api_client.hpp"

namespace hookspool {

/// Reads from a running Svix server, and never changes anything there.
///
/// A request is sent again, after a growing wait, if it gets a 429, a 5xx or no answer. An error's
/// code is `not_found` if there is no such record or route, and `forbidden` if the token may not
/// read it.
class SvixServer {
 public:
  /// `base` is the URL in front of `/api/v1`. `token_source` says where the token came from.
  SvixServer(ApiClient& api, std::string base, std::string token_source);

  /// `path` is what follows `/api/v1`.
  [[nodiscard]] Result<Answer> get(std::string_view path);

  /// Calls `take` with each item of a list, page by page. `path` ends in `?` or `&`.
  [[nodiscard]] Result<> walk(std::string_view path,
                              const std::function<Result<>(const JsonValue&)>& take);

 private:
  [[nodiscard]] Reply ask_patiently(const Url& url);
  [[nodiscard]] Failure failure_of(const Reply& reply, std::string_view path) const;

  ApiClient& api_;
  std::string base_;
  std::string token_source_;
  bool has_answered_ = false;
};

}  // namespace hookspool
