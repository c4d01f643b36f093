#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/credentials.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/net/client/dial_steps.hpp"

namespace hookspool {

struct ClientRequest {
  std::string method = "POST";
  /// Host and Content-Length are added, and User-Agent if it is missing. A GET or a DELETE without
  /// a body gets no Content-Length.
  Headers headers;
  std::string body;
  /// One deadline over everything: DNS, connecting, TLS, sending and the reply.
  Duration timeout{};
  /// How much of the reply's body is kept.
  std::size_t max_reply_bytes = 4 * kib;
  /// A reply's body is usually unpacked and converted to UTF-8, for a person to read. With this, it
  /// keeps its bytes.
  bool wants_exact_reply = false;
  /// A reply's body usually gets only a moment to follow its status. With this, it has until
  /// the deadline.
  bool waits_for_body = false;
  /// May be null. Requests with different identities share no connection and no TLS session.
  std::shared_ptr<const TlsIdentity> tls;
  /// Sends nothing. A new connection is opened and closed, and the reply has its `steps`. That
  /// reply has no status, and an error only if a step failed.
  bool only_dials = false;
};

/// The request line and the headers as they are sent, with the blank line after them.
/// `has_whole_url` puts the whole URL into the request line, which a proxy needs in order to
/// forward the request.
[[nodiscard]] std::string request_head(const Url& url, const ClientRequest& request,
                                       bool has_whole_url = false);

/// How a request ended. It has a `status` or an `error`. Once the head of a reply has come, nothing
/// that goes wrong counts as an error, because a retry would then repeat a delivery that succeeded.
struct Reply {
  std::optional<int> status;
  std::optional<AttemptError> error;
  /// For an error, a sentence for a person. It never has the URL's path or query. With a status,
  /// it is empty unless the connection knows more of the cause, such as an expired client
  /// certificate.
  std::string detail;
  /// True if the error is that this process ran out of file descriptors or memory for a socket, so
  /// that no receiver was asked.
  bool never_left = false;
  /// The values of the reply's Location and Retry-After headers.
  std::string location;
  std::string retry_after;
  std::string body;
  Duration elapsed{};
  /// The WWW-Authenticate header of a 401 or 403, which often says what was wrong.
  std::string challenge;
  /// If no OAuth2 token came: what is left of the wait that the token server asked for.
  Duration token_wait{};
  /// Set if the error is that no connection could be opened.
  Obstacle obstacle = Obstacle::none;
  std::vector<CheckStep> steps;
  /// Whether the connection or the time ran out before the end of the body.
  bool has_broken_off = false;
};

class HttpClient {
 public:
  virtual ~HttpClient() = default;

  /// Calls `done` once, later, on the event loop. Never follows a redirect.
  virtual void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) = 0;
};

}  // namespace hookspool
