#include "hookspool/net/client/pooled_client.hpp"

#include <algorithm>
#include <functional>
#include <list>
#include <string>
#include <unordered_map>

#include "client_connection.hpp"
#include "proxy_login_mask.hpp"

namespace hookspool {
namespace {

class PooledClient final : public HttpClient, ClientConnection::Pool {
 public:
  PooledClient(LoopExecutor executor, Dialer dialer, const ClientOptions& options)
      : executor_(std::move(executor)),
        dialer_(std::move(dialer)),
        proxy_(options.proxy),
        no_proxy_(options.no_proxy),
        max_idle_(options.max_idle_connections) {
    if (proxy_ && proxy_->login) login_mask_.emplace(*proxy_->login);
  }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    const Proxy* proxy = proxy_for(url);
    // The proxy forwards only plain HTTP. HTTPS goes through a tunnel, inside which the proxy sees
    // nothing, so such a request does not carry the proxy's login.
    const bool is_forwarded = proxy != nullptr && !url.tls;
    if (is_forwarded && proxy->login && login_mask_) {
      request.headers.push_back(
          {.name = "Proxy-Authorization", .value = proxy->login->as_basic_auth()});
      done = [this, kept = request.max_reply_bytes, done = std::move(done)](Reply reply) {
        login_mask_->mask(reply, kept);
        done(std::move(reply));
      };
      request.max_reply_bytes += login_mask_->extra_bytes();
    }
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
    ClientConnection* connection = *found->second.back();
    by_age_.erase(found->second.back());
    found->second.pop_back();
    connection->send(std::move(exchange));
  }

 private:
  using Connections = std::list<ClientConnection*>;

  [[nodiscard]] const Proxy* proxy_for(const Url& url) const {
    if (!proxy_ || std::ranges::any_of(
                       no_proxy_, [&](const auto& pattern) { return pattern.matches(url.host); }))
      return nullptr;
    return &*proxy_;
  }

  Dialer& dialer() override { return dialer_; }

  bool park(ClientConnection& connection) override {
    if (max_idle_ == 0) return false;
    // Refusing the newcomer instead would let one tenant's connections keep all others out.
    if (by_age_.size() == max_idle_) by_age_.front()->close();
    idle_[connection.peer().key].push_back(by_age_.insert(by_age_.end(), &connection));
    return true;
  }

  void forget(ClientConnection& connection) override {
    const auto found = idle_.find(connection.peer().key);
    if (found == idle_.end()) return;
    auto& places = found->second;
    const auto place = std::ranges::find(places, &connection, [](auto entry) { return *entry; });
    if (place != places.end()) {
      by_age_.erase(*place);
      places.erase(place);
    }
    if (places.empty()) idle_.erase(found);
  }

  LoopExecutor executor_;
  Dialer dialer_;
  std::optional<Proxy> proxy_;
  std::vector<HostPattern> no_proxy_;
  std::optional<ProxyLoginMask> login_mask_;
  /// The idle connections, the longest idle first. Each is owned by its own coroutine, not by the
  /// pool.
  Connections by_age_;
  /// Their places in `by_age_`, by `Peer::key` and in the same order.
  std::unordered_map<std::string, std::vector<Connections::iterator>> idle_;
  std::size_t max_idle_;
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
