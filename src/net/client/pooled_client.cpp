#include "hookspool/net/client/pooled_client.hpp"

#include <algorithm>
#include <functional>
#include <list>
#include <string>
#include <unordered_map>

#include "client_connection.hpp"
#include "proxy_login_mask.hpp"
#include "trial_dial.hpp"

namespace hookspool {
namespace {

/// All that a pooled client consists of. Each connection and each waiting request shares in owning
/// it, so it lasts until the last of them has ended, even if the client is gone by then.
class ConnectionPool final : public ClientConnection::Pool {
 public:
  ConnectionPool(LoopExecutor executor, Resolver resolver, Dialer dialer,
                 const ClientOptions& options)
      : executor_(std::move(executor)),
        resolver_(std::move(resolver)),
        dialer_(std::move(dialer)),
        proxy_(options.proxy),
        no_proxy_(options.no_proxy),
        max_idle_(options.max_idle_connections) {
    if (proxy_ && proxy_->login) login_mask_.emplace(*proxy_->login);
  }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) {
    const Proxy* proxy = proxy_for(url);
    if (request.only_dials) {
      // `owner` keeps the dialer alive, in case a reload destroys the client meanwhile.
      start_trial_dial(executor_, dialer_, {.url = url, .identity = request.tls, .proxy = proxy},
                       request.timeout,
                       [owner = shared_from_this(), done = std::move(done)](Reply reply) {
                         done(std::move(reply));
                       });
      return;
    }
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

    if (try_to_start(url, proxy, exchange, true)) return;
    spawn(executor_, start_after_look_up(shared_from_this(), url, proxy, std::move(exchange)));
  }

  /// Closes the idle connections, and keeps none from now on.
  void shut() {
    max_idle_ = 0;
    while (!by_age_.empty()) by_age_.front()->close();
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

 private:
  using Connections = std::list<ClientConnection*>;

  /// What DNS says about the connections to one peer.
  struct Reuse {
    /// Those of the host that is connected to, which is the proxy if there is one. Null if that
    /// host cannot move.
    const Whereabouts* whereabouts = nullptr;
    /// Connections that were made before this moment take no request.
    Steady::time_point made_since;
    bool is_worth_waiting = false;
  };

  Reuse judge_reuse(const Url& url, const Proxy* proxy, Steady::time_point now) {
    const auto receiver = resolver_.locate(url.host, now);
    Reuse reuse{.whereabouts = receiver.whereabouts, .is_worth_waiting = receiver.is_worth_waiting};
    if (proxy == nullptr) return reuse;
    // Only the proxy knows which address a tunnel leads to. So any change of the receiver's name
    // calls for a new connection, and for the egress guard with it. So does age, because the proxy
    // may get other answers than hookspool.
    if (receiver.whereabouts != nullptr)
      reuse.made_since = std::max(receiver.whereabouts->changed_at(), now - longest_dns_life);
    const auto first_hop = resolver_.locate(proxy->url.host, now);
    reuse.whereabouts = first_hop.whereabouts;
    reuse.is_worth_waiting = reuse.is_worth_waiting || first_hop.is_worth_waiting;
    return reuse;
  }

  /// Starts the exchange on an idle connection or a new one. Returns false if `may_wait` is set,
  /// and a look-up should first say whether the idle ones still lead to the right place.
  bool try_to_start(const Url& url, const Proxy* proxy, std::shared_ptr<Exchange>& exchange,
                    bool may_wait) {
    const auto identity = exchange->request.tls;
    const auto found = idle_.find(Peer::key_of(url, identity.get()));
    if (found != idle_.end() && !found->second.empty()) {
      const auto reuse = judge_reuse(url, proxy, may_wait ? exchange->started_at : Steady::now());
      if (may_wait && reuse.is_worth_waiting) return false;
      if (auto* connection = take_idle(found->second, reuse)) {
        connection->send(std::move(exchange));
        return true;
      }
    }
    ClientConnection::open(executor_, *this, {.url = url, .identity = identity, .proxy = proxy},
                           std::move(exchange));
    return true;
  }

  /// Takes the usable connection that was used last, because it is the least likely to have been
  /// closed. Taking it also lets the spare ones time out.
  ///
  /// A connection to an address that is gone is passed over, but not closed. Some names give a
  /// different few of their addresses in each answer, so the address may soon be back.
  ClientConnection* take_idle(std::vector<Connections::iterator>& places, const Reuse& reuse) {
    for (auto place = places.end(); place != places.begin();) {
      ClientConnection* connection = **--place;
      if (connection->connected_at() < reuse.made_since) continue;
      if (reuse.whereabouts != nullptr && !reuse.whereabouts->has(connection->address())) continue;
      by_age_.erase(*place);
      places.erase(place);
      return connection;
    }
    return nullptr;
  }

  /// `owner` keeps this pool alive meanwhile.
  Task<> start_after_look_up([[maybe_unused]] std::shared_ptr<Pool> owner, Url url,
                             const Proxy* proxy, std::shared_ptr<Exchange> exchange) {
    // If DNS is silent, most of the timeout must be left for the receiver.
    const auto deadline = exchange->started_at + (exchange->request.timeout / 4);
    // The two look-ups run side by side, since `judge_reuse` has started both.
    co_await resolver_.await_look_up(url.host, deadline);
    if (proxy != nullptr) co_await resolver_.await_look_up(proxy->url.host, deadline);
    try_to_start(url, proxy, exchange, false);
  }

  [[nodiscard]] const Proxy* proxy_for(const Url& url) const {
    if (!proxy_ || std::ranges::any_of(
                       no_proxy_, [&](const auto& pattern) { return pattern.matches(url.host); }))
      return nullptr;
    return &*proxy_;
  }

  LoopExecutor executor_;
  /// Shares its cache with the dialer's.
  Resolver resolver_;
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

class PooledClient final : public HttpClient {
 public:
  explicit PooledClient(std::shared_ptr<ConnectionPool> pool) : pool_(std::move(pool)) {}
  PooledClient(const PooledClient&) = delete;
  PooledClient& operator=(const PooledClient&) = delete;
  ~PooledClient() override { pool_->shut(); }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    pool_->send(url, std::move(request), std::move(done));
  }

 private:
  std::shared_ptr<ConnectionPool> pool_;
};

}  // namespace

Result<std::unique_ptr<HttpClient>> make_pooled_client(EventLoop& loop,
                                                       const ClientOptions& options) {
  const auto executor = loop.context().io.get_executor();
  auto tls = HS_TRY(TlsContext::create(options.ca_file));
  const Resolver resolver(executor, options.dns_servers);
  return std::make_unique<PooledClient>(std::make_shared<ConnectionPool>(
      executor, resolver, Dialer(resolver, options.guard, std::move(tls)), options));
}

}  // namespace hookspool
