#include "tunnel.hpp"

#include <string>
#include <string_view>

#include <fmt/format.h>

#include "deadline.hpp"
#include "reply_reader.hpp"

namespace hookspool {
namespace {

std::string connect_request(const Peer& peer) {
  const Url& url = peer.url;
  const auto target = url.host.find(':') == std::string::npos
                          ? fmt::format("{}:{}", url.host, url.port)
                          : fmt::format("[{}]:{}", url.host, url.port);
  auto head = fmt::format("CONNECT {} HTTP/1.1\r\n", target);
  append_header(head, "Host", target);
  if (const auto& login = peer.proxy->login)
    append_header(head, "Proxy-Authorization", login->as_basic_auth());
  return head + "\r\n";
}

/// `hide_private_network` finds the proxy's origin by the words "the proxy" before it.
Reply refusal(const Peer& peer, std::optional<int> status, bool has_timed_out) {
  const auto& proxy = peer.proxy->url.origin;
  if (has_timed_out)
    return {.error = AttemptError::timeout,
            .detail =
                fmt::format("Timed out while the proxy {} connected to {}.", proxy, peer.url.host)};
  if (!status)
    return {.error = AttemptError::connect,
            .detail = fmt::format("The proxy {} gave no HTTP answer. Check --proxy.", proxy)};
  return {.error = AttemptError::connect,
          .detail = fmt::format("The proxy {} answered {} when asked for {}. {}", proxy, *status,
                                peer.url.authority(),
                                *status == 407 || *status == 401
                                    ? "Check the user and password in --proxy."
                                    : "Check its rules, and that it can reach the receiver.")};
}

}  // namespace

Task<std::optional<Reply>> open_tunnel(Stream* stream, const Peer* peer,
                                       Steady::time_point deadline) {
  Deadline limit(stream->socket().get_executor(), [stream] { stream->close(); });
  limit.set(deadline);
  const auto request = connect_request(*peer);
  for (std::string_view rest = request; !rest.empty();) {
    const Stream::Pieces pieces{asio::buffer(rest), asio::const_buffer()};
    const auto [error, count] = co_await stream->write_some(pieces);
    if (error) break;  // the read will end too
    rest.remove_prefix(count);
  }

  // The reader cannot swallow bytes of the tunnel. In TLS the client speaks first, so nothing
  // follows the proxy's answer yet.
  ReplyReader reader;
  reader.expect(0);
  while (reader.progress() <= ReplyReader::Progress::head) {
    const auto [error, count] = co_await stream->read_some(reader.space());
    if (error) break;
    reader.commit(count);
  }
  const auto status = reader.take().status;
  if (status && *status / 100 == 2 && !limit.expired()) co_return std::nullopt;
  co_return refusal(*peer, status, limit.expired());
}

}  // namespace hookspool
