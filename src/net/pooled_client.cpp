#include "hookspool/net/pooled_client.hpp"

#include <string>
#include <unordered_map>

#include <fmt/format.h>

#include "client_connection.hpp"
#include "hookspool/core/version.hpp"

namespace hookspool {
namespace {

class PooledClient final : public HttpClient, ClientConnection::Pool {
 public:
  PooledClient(LoopExecutor executor, Dialer dialer, std::size_t max_idle)
      : executor_(std::move(executor)), dialer_(std::move(dialer)), free_places_(max_idle) {}

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    auto exchange = std::make_shared<Exchange>();
    exchange->head = head_of(url, request);
    exchange->request = std::move(request);
    exchange->started_at = Steady::now();
    exchange->done = std::move(done);

    const auto found = idle_.find(url.origin);
    if (found == idle_.end() || found->second.empty()) {
      ClientConnection::open(executor_, *this, url, std::move(exchange));
      return;
    }
    // The most recently used is the least likely to be closed, and the others can then time out.
    ClientConnection* connection = found->second.back();
    found->second.pop_back();
    ++free_places_;
    connection->send(std::move(exchange));
  }

 private:
  [[nodiscard]] std::string head_of(const Url& url, const ClientRequest& request) const {
    std::string head;
    head.reserve(512);
    head.append(request.method).append(" ").append(url.target).append(" HTTP/1.1\r\n");
    append_header(head, "Host", url.authority());
    if (find_header(request.headers, "User-Agent").empty())
      append_header(head, "User-Agent", user_agent_);
    for (const auto& [name, value] : request.headers) append_header(head, name, value);
    append_header(head, "Content-Length", std::to_string(request.body.size()));
    head += "\r\n";
    return head;
  }

  Dialer& dialer() override { return dialer_; }

  bool park(ClientConnection& connection) override {
    if (free_places_ == 0) return false;
    --free_places_;
    idle_[connection.origin()].push_back(&connection);
    return true;
  }

  void forget(ClientConnection& connection) override {
    const auto found = idle_.find(connection.origin());
    if (found == idle_.end()) return;
    free_places_ += std::erase(found->second, &connection);
    if (found->second.empty()) idle_.erase(found);
  }

  LoopExecutor executor_;
  Dialer dialer_;
  std::string user_agent_ = fmt::format("hookspool/{}", version());
  /// By origin. Each is owned by its own coroutine.
  std::unordered_map<std::string, std::vector<ClientConnection*>> idle_;
  std::size_t free_places_;
};

}  // namespace

Result<std::unique_ptr<HttpClient>> make_pooled_client(EventLoop& loop, ClientOptions options) {
  const auto executor = loop.context().io.get_executor();
  auto tls = HS_TRY(TlsContext::create(options.ca_file));
  return std::make_unique<PooledClient>(executor,
                                        Dialer(Resolver(executor, std::move(options.dns_servers)),
                                               std::move(options.guard), std::move(tls)),
                                        options.max_idle_connections);
}

}  // namespace hookspool
