#include "tunnel.hpp"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "deadline.hpp"
#include "hookspool/net/client/quotation.hpp"
#include "proxy_login_mask.hpp"
#include "reply_reader.hpp"

namespace hookspool {
namespace {

/// A proxy's error page may begin with a long style sheet.
constexpr std::size_t max_proxy_page_bytes = 16 * kib;

/// How long to wait for that page after its status. A page without a length ends only when the
/// proxy closes the connection.
constexpr Duration proxy_page_timeout = 500ms;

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

// `hide_private_network` finds the proxy's origin by the words "the proxy" before it.
Reply explain_silent_proxy(const Peer& peer, bool has_timed_out) {
  const auto& proxy = peer.proxy->url.origin;
  if (has_timed_out) {
    return {.error = AttemptError::timeout,
            .detail =
                fmt::format("Timed out while the proxy {} connected to {}.", proxy, peer.url.host),
            .obstacle = Obstacle::unreachable};
  }
  return {.error = AttemptError::connect,
          .detail = fmt::format("The proxy {} gave no HTTP answer. Check --proxy.", proxy),
          .obstacle = Obstacle::proxy_away};
}

std::string quote_proxy_page(const Proxy& proxy, Reply page) {
  if (!proxy.login) return quote_words(words_of_page(page.body), {});
  const ProxyLoginMask login(*proxy.login);
  login.mask(page, page.body.size());
  return quote_words(words_of_page(page.body), login.secrets());
}

Reply explain_proxy_refusal(const Peer& peer, int status, const Reply& page) {
  const bool is_about_login = status == 407 || status == 401;
  Reply refusal{.error = AttemptError::connect,
                .detail = fmt::format("The proxy {} answered {} when asked for {}. {}",
                                      peer.proxy->url.origin, status, peer.url.authority(),
                                      is_about_login
                                          ? "Check the user and password in --proxy."
                                          : "Check its rules, and that it can reach the receiver."),
                .obstacle = status >= 500 ? Obstacle::unreachable : Obstacle::proxy_rules};
  if (is_about_login) refusal.obstacle = Obstacle::proxy_login;
  // The page may name the proxy, so `hide_private_network` removes it by these words.
  if (const auto words = quote_proxy_page(*peer.proxy, page); !words.empty())
    refusal.detail += " The proxy's page says: " + words;
  return refusal;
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
  reader.expect(max_proxy_page_bytes);
  while (reader.progress() <= ReplyReader::Progress::head) {
    const auto [error, count] = co_await stream->read_some(reader.space());
    if (error) break;
    reader.commit(count);
  }
  if (limit.expired()) co_return explain_silent_proxy(*peer, true);
  const auto status = reader.status();
  if (!status) co_return explain_silent_proxy(*peer, false);
  if (*status / 100 == 2) co_return std::nullopt;

  limit.set(std::min(deadline, Steady::now() + proxy_page_timeout));
  while (reader.progress() == ReplyReader::Progress::body) {
    const auto [error, count] = co_await stream->read_some(reader.space());
    if (error) break;
    reader.commit(count);
  }
  co_return explain_proxy_refusal(*peer, *status, reader.take());
}

}  // namespace hookspool
