#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <variant>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/address.hpp"
#include "hookspool/core/http/headers.hpp"

namespace hookspool {

struct Request {
  /// A HEAD request is passed to the handler as GET.
  std::string method;
  /// The path and the query are as they came, still percent-encoded.
  std::string path;
  std::string query;
  Headers headers;
  std::string body;
  /// The other end of the connection, which may be a proxy.
  IpAddress client;
};

struct Response {
  int status = 200;
  /// Must point to a constant, since the response does not own it. Empty if there is no body.
  std::string_view content_type;
  Headers headers;
  std::string body;
};

/// Sends the response. Call it exactly once, on the event loop, either at once or later.
using Respond = std::function<void(Response)>;

/// A handler's permission for a request to send its body: how large the body may be, and what
/// handles the whole request.
struct Admission {
  std::size_t max_body_bytes = 0;
  /// The setting that raises the limit, if there is one.
  std::string_view limit_name;
  /// Runs even if the client has hung up, as long as its request came whole.
  std::function<void(Request, Respond)> handle;
  /// Whose budget the connection and its memory count against.
  std::string tenant;
};

/// An admission, or the response that refuses the request.
using Decision = std::variant<Admission, Response>;

/// A decision that takes time. The server calls `decide`, which must call its argument exactly
/// once, on the event loop.
struct Postponed {
  std::function<void(std::function<void(Decision)>)> decide;
};

/// What a server asks of its application.
class HttpHandler {
 public:
  virtual ~HttpHandler() = default;

  /// Sees a request before its body is read, so that a refusal costs no memory and no wait.
  [[nodiscard]] virtual std::variant<Decision, Postponed> admit(const Request& head) = 0;

  /// The response to a request that the server could not read.
  [[nodiscard]] virtual Response refuse(const Error& error) = 0;
};

/// Such as "Not Found". Empty for a status that has none.
[[nodiscard]] std::string_view reason_phrase(int status);

}  // namespace hookspool
