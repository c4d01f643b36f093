#include "hookspool/net/client/pooled_client.hpp"

#include <algorithm>
#include <functional>
#include <string>
#include <unordered_map>

#include "client_connection.hpp"

namespace hookspool {
namespace {

class PooledClient final : public HttpClient, ClientConnection::Pool {
 public:
  PooledClient(LoopExecutor executor, Dialer dialer, const ClientOptions& options)
      : executor_(std::move(executor)),
        dialer_(std::move(dialer)),
        proxy_(options.proxy),
        no_proxy_(options.no_proxy),
        free_places_(options.max_idle_connections) {}

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    const Proxy* proxy = proxy_for(url);
    // The proxy forwards only plain HTTP. HTTPS goes through a tunnel, inside which the proxy sees
    // nothing, so such a request does not carry the proxy's login.
    const bool is_forwarded = proxy != nullptr && !url.tls;
    if (is_forwarded && proxy->login)
      request.headers.push_back(
          {.name = "Proxy-Authorization", .value = proxy->login->as_basic_auth()});
    auto exchange = std::make_shared<Exchange>();
    exchange->head = request_head(url, request, is_forwarded);
    exchange->request = std::move(request);
    exchange->started_at = Steady::now();
    exchange->done = std::move(done);

    const auto identity = exchange->request.tls;
    const auto found = idle_.find(Peer::key_of(url, identity.get()));
    if (found == idle_.end() || found->second.empty()) {
      ClientConnection::open(executor_, *this, {.url = url, .identity = identity, .proxy = proxy},
                             std::move(exchange));
      return;
    }
    // The connection that was used last is the least likely to have been closed. Taking it also
    // lets the spare ones time out.
    ClientConnection* connection = found->second.back();
    found->second.pop_back();
    ++free_places_;
    connection->send(std::move(exchange));
  }

 private:
  [[nodiscard]] const Proxy* proxy_for(const Url& url) const {
    if (!proxy_ || std::ranges::any_of(
                       no_proxy_, [&](const auto& pattern) { return pattern.matches(url.host); }))
      return nullptr;
    return &*proxy_;
  }

  Dialer& dialer() override { return dialer_; }

  bool park(ClientConnection& connection) override {
    if (free_places_ == 0) return false;
    --free_places_;
    idle_[connection.peer().key].push_back(&connection);
    return true;
  }

  void forget(ClientConnection& connection) override {
    const auto found = idle_.find(connection.peer().key);
    if (found == idle_.end()) return;
    free_places_ += std::erase(found->second, &connection);
    if (found->second.empty()) idle_.erase(found);
  }

  LoopExecutor executor_;
  Dialer dialer_;
  std::optional<Proxy> proxy_;
  std::vector<HostPattern> no_proxy_;
  /// The idle connections, by `Peer::key`. Each is owned by its own coroutine, not by the pool.
  std::unordered_map<std::string, std::vector<ClientConnection*>> idle_;
  std::size_t free_places_;
};

}  // namespace

Result<std::unique_ptr<HttpClient>> make_pooled_client(EventLoop& loop,
                                                       const ClientOptions& options) {
  const auto executor = loop.context().io.get_executor();
  auto tls = HS_TRY(TlsContext::create(options.ca_file));
  return std::make_unique<PooledClient>(
      executor, Dialer(Resolver(executor, options.dns_servers), options.guard, std::move(tls)),
      options);
}

}  // namespace hookspool
