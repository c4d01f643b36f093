#include "hookspool/net/client/threaded_client.hpp"

#include <algorithm>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include <pthread.h>
#include <sched.h>

namespace hookspool {
namespace {

/// A thread gets this many requests in flight before the next thread is used, so that light traffic
/// stays on the connections of the first.
constexpr std::size_t light_load = 8;

class NetworkThread {
 public:
  NetworkThread() = default;
  NetworkThread(const NetworkThread&) = delete;
  NetworkThread& operator=(const NetworkThread&) = delete;
  ~NetworkThread() {
    loop_.post([this] { loop_.stop(); });
  }

  Result<> start(const ClientOptions& options) {
    client_ = HS_TRY(make_pooled_client(loop_, options));
    thread_ = std::jthread([this] { loop_.run(); });
    pthread_setname_np(thread_.native_handle(), "network");
    return {};
  }

  [[nodiscard]] std::size_t load() const { return std::max(in_flight_, light_load - 1); }

  void send(Url url, ClientRequest request, Executor& home, std::function<void(Reply)> done) {
    ++in_flight_;
    auto answer = [this, &home, done = std::move(done)](Reply reply) mutable {
      home.post([this, done = std::move(done), reply = std::move(reply)]() mutable {
        --in_flight_;
        done(std::move(reply));
      });
    };
    loop_.post([this, url = std::move(url), request = std::move(request),
                answer = std::move(answer)]() mutable {
      client_->send(url, std::move(request), std::move(answer));
    });
  }

 private:
  EventLoop loop_;
  std::unique_ptr<HttpClient> client_;
  /// Touched only on the caller's thread.
  std::size_t in_flight_ = 0;
  std::jthread thread_;
};

class ThreadedClient final : public HttpClient {
 public:
  ThreadedClient(Executor& home, std::size_t threads) : home_(home), threads_(threads) {}

  Result<> start(const ClientOptions& options) {
    for (auto& thread : threads_) HS_TRY(thread.start(options));
    return {};
  }

  void send(const Url& url, ClientRequest request, std::function<void(Reply)> done) override {
    std::ranges::min_element(threads_, {}, &NetworkThread::load)
        ->send(url, std::move(request), home_, std::move(done));
  }

 private:
  Executor& home_;
  std::vector<NetworkThread> threads_;
};

}  // namespace

Result<std::unique_ptr<HttpClient>> make_threaded_client(EventLoop& loop, ClientOptions options,
                                                         std::size_t threads) {
  if (threads == 0) return make_pooled_client(loop, options);
  options.max_idle_connections /= threads;
  auto client = std::make_unique<ThreadedClient>(loop, threads);
  HS_TRY(client->start(options));
  return client;
}

std::size_t usual_network_threads() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return 0;
  return static_cast<std::size_t>(std::clamp(CPU_COUNT(&allowed) - 2, 0, 8));
}

}  // namespace hookspool
