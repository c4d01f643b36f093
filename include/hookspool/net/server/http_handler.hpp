#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <variant>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/headers.hpp"

namespace hookspool {

struct Request {
  /// HEAD is given as GET.
  std::string method;
  /// Neither is decoded.
  std::string path;
  std::string query;
  Headers headers;
  std::string body;
};

struct Response {
  int status = 200;
  /// A constant. Empty if there is no body.
  std::string_view content_type;
  Headers headers;
  std::string body;
};

/// To be called once, on the event loop, at once or later.
using Respond = std::function<void(Response)>;

/// Leave for a request to send its body.
struct Admission {
  std::size_t max_body_bytes = 0;
  /// The setting that raises the limit, if there is one.
  std::string_view limit_name;
  /// Runs even if the client has hung up, as long as its request came whole.
  std::function<void(Request, Respond)> handle;
};

/// What a server asks of its application.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;

  /// Sees a request before its body is read, so that a refusal costs no memory and no wait.
  [[nodiscard]] virtual std::variant<Admission, Response> admit(const Request& head) = 0;

  /// The response to a request that the server could not read.
  [[nodiscard]] virtual Response refuse(const Error& error) = 0;
};

/// Such as "Not Found". Empty for a status that has none.
[[nodiscard]] std::string_view reason_phrase(int status);

}  // namespace hookspool
