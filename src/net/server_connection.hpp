#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "deadline.hpp"
#include "hookspool/net/http_server.hpp"
#include "request_reader.hpp"
#include "stream.hpp"

namespace hookspool {

/// One client of a server: reads its requests and answers them, one at a time.
class ServerConnection {
 public:
  ServerConnection(Socket socket, const ServerOptions& options, HttpHandler& handler);

  /// Serves until the connection is closed, with TLS unless `tls` is null.
  [[nodiscard]] Task<> serve(SSL_CTX* tls);

  /// Closes now, or after the answer if one is owed.
  void stop();

 private:
  /// Each returns whether the connection goes on.
  Task<bool> shake_hands(SSL_CTX* tls);
  Task<bool> serve_request();
  Task<bool> fill();
  Task<bool> write(std::string_view head, std::string_view body = {});
  Task<bool> respond(Response response, RequestReader::Manners manners);
  Task<bool> refuse(const Error& error);

  Task<> linger();

  HttpHandler& handler_;
  Duration read_timeout_;
  Stream stream_;
  Deadline deadline_;
  RequestReader reader_;
  /// Cancelled when the handler has answered.
  Timer answered_;
  bool owes_answer_ = false;
  bool stopping_ = false;
};

}  // namespace hookspool
