#include "server_connection.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/ascii.hpp"

namespace hookspool {
namespace {

constexpr Duration linger_timeout = 5s;

std::string_view http_date() {
  thread_local std::chrono::sys_seconds second;
  thread_local std::string text;
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  if (std::exchange(second, now) != now) text = format_http_date(now);
  return text;
}

std::string head_of(const Response& response, const RequestReader::Manners& manners) {
  std::string head;
  head.reserve(192);
  fmt::format_to(std::back_inserter(head), "HTTP/1.1 {} {}\r\n", response.status,
                 reason_phrase(response.status));
  append_header(head, "Date", http_date());
  if (!response.content_type.empty()) append_header(head, "Content-Type", response.content_type);
  if (response.status != 204)
    append_header(head, "Content-Length", std::to_string(response.body.size()));
  for (const auto& [name, value] : response.headers) append_header(head, name, value);
  if (!manners.keep_alive || manners.is_http_1_0) {
    append_header(head, "Connection", manners.keep_alive ? "keep-alive" : "close");
  }
  head += "\r\n";
  return head;
}

}  // namespace

ServerConnection::ServerConnection(Socket socket, const ServerOptions& options,
                                   HttpHandler& handler)
    : handler_(handler),
      read_timeout_(options.read_timeout),
      stream_(std::move(socket)),
      deadline_(stream_.socket().get_executor(), [this] { stream_.cancel(); }),
      reader_(options.max_header_bytes),
      answered_(stream_.socket().get_executor(), Steady::time_point::max()) {}

Task<> ServerConnection::serve(SSL_CTX* tls) {
  bool goes_on = true;
  if (tls != nullptr) goes_on = co_await shake_hands(tls);
  while (goes_on) goes_on = co_await serve_request();
  if (!stopping_ && !deadline_.expired()) co_await linger();
  stream_.close();
}

void ServerConnection::stop() {
  stopping_ = true;
  if (!owes_answer_) stream_.close();
}

Task<bool> ServerConnection::shake_hands(SSL_CTX* tls) {
  deadline_.set(read_timeout_);
  char first = 0;
  const auto peeked = co_await stream_.socket().async_receive(asio::buffer(&first, 1),
                                                              Socket::message_peek, awaited);
  if (std::get<ErrorCode>(peeked) || stopping_ || deadline_.expired()) co_return false;
  if (is_letter(first)) {
    const Error plain{.code = Code::malformed_request,
                      .detail = "This listener speaks HTTPS. Use https://."};
    co_return co_await refuse(plain);
  }
  SslPointer connection(SSL_new(tls), SSL_free);
  if (!connection) co_return false;
  const auto [error] = co_await stream_.start_tls(std::move(connection));
  co_return !error && !stopping_;
}

Task<bool> ServerConnection::serve_request() {
  reader_.expect();
  deadline_.set(read_timeout_);
  auto whole = reader_.read_head();
  for (; whole && !*whole; whole = reader_.read_head()) {
    const bool filled = co_await fill();
    if (!filled) co_return false;
  }
  if (!whole) co_return co_await refuse(whole.error());

  auto manners = reader_.manners();
  auto verdict = handler_.admit(reader_.request());
  if (auto* refusal = std::get_if<Response>(&verdict)) {
    manners.keep_alive = manners.keep_alive && !manners.has_body;
    co_return co_await respond(std::move(*refusal), manners);
  }

  const auto& admission = std::get<Admission>(verdict);
  for (whole = reader_.read_body(admission); whole && !*whole;
       whole = reader_.read_body(admission)) {
    if (std::exchange(manners.waits_for_continue, false))
      co_await write("HTTP/1.1 100 Continue\r\n\r\n");
    deadline_.set(read_timeout_);
    const bool filled = co_await fill();
    if (!filled) co_return false;
  }
  if (!whole) co_return co_await refuse(whole.error());

  deadline_.clear();
  owes_answer_ = true;
  std::optional<Response> response;
  admission.handle(std::move(reader_.request()), [this, &response](Response given) {
    response = std::move(given);
    answered_.cancel();
  });
  while (!response) co_await answered_.async_wait(awaited);
  co_return co_await respond(*std::move(response), manners);
}

Task<bool> ServerConnection::fill() {
  if (!deadline_.expired()) {
    const auto [error, count] = co_await stream_.read_some(reader_.space());
    reader_.commit(count);
    if (!error) co_return !stopping_;
  }
  if (stopping_ || !reader_.has_begun()) co_return false;
  const Error cut_short{
      .code = deadline_.expired() ? Code::request_timeout : Code::malformed_request,
      .detail =
          "The request stopped before its end, and nothing was stored. Check"
          " that Content-Length is the number of bytes sent."};
  co_return co_await refuse(cut_short);
}

Task<bool> ServerConnection::write(std::string_view head, std::string_view body) {
  while (!head.empty() || !body.empty()) {
    deadline_.set(read_timeout_);
    const Stream::Pieces pieces{asio::buffer(head), asio::buffer(body)};
    const auto [error, count] = co_await stream_.write_some(pieces);
    if (error) co_return false;
    const auto of_head = std::min(count, head.size());
    head.remove_prefix(of_head);
    body.remove_prefix(count - of_head);
  }
  co_return true;
}

Task<bool> ServerConnection::respond(Response response, RequestReader::Manners manners) {
  // An unreadable body may come from a wrong Content-Length. What follows it is then no request.
  manners.keep_alive = manners.keep_alive && !stopping_ && response.status != 400;
  const auto head = head_of(response, manners);
  if (manners.is_head) response.body.clear();
  const bool written = co_await write(head, response.body);
  owes_answer_ = false;
  co_return written&& manners.keep_alive && !stopping_;
}

Task<bool> ServerConnection::refuse(const Error& error) {
  return respond(handler_.refuse(error), {});
}

/// Closing with bytes unread would reset the connection, and a client that is still sending its
/// body would see that in place of the answer.
Task<> ServerConnection::linger() {
  ErrorCode error;
  stream_.socket().shutdown(Socket::shutdown_send, error);
  deadline_.set(linger_timeout);
  std::vector<char> waste(16 * kib);
  while (!error && !deadline_.expired()) {
    const auto transfer = co_await stream_.read_some(asio::buffer(waste));
    error = std::get<ErrorCode>(transfer);
  }
}

}  // namespace hookspool
