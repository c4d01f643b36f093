#include "hint_watcher.hpp"

#include <condition_variable>
#include <mutex>
#include <utility>
#include <vector>

#include <pthread.h>

#include "hint_text.hpp"

namespace hookspool::postgres {
namespace {

constexpr std::string_view channel = "hookspool_nodes";
constexpr Duration reconnect_delay = 250ms;

void pause(Duration span, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, span, [] { return false; });
}

}  // namespace

Result<> notify(Connection& connection, NodeId sender, const Hints& hints) {
  std::vector<Statement> statements;
  for (const auto& payload : payloads_of(hints, sender))
    statements.emplace_back("SELECT pg_notify($1, $2)", channel, payload);
  HS_TRY(connection.run(statements));
  return {};
}

HintWatcher::HintWatcher(ConnectionOptions options, NodeId node, std::function<void(Hints)> hear)
    : connection_(std::move(options)),
      node_(node),
      hear_(std::move(hear)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {
  pthread_setname_np(thread_.native_handle(), "node-listener");
}

void HintWatcher::run(const std::stop_token& stop) {
  const std::stop_callback wake(stop, [this] { connection_.interrupt(); });
  connection_.listen(std::string(channel));
  while (!stop.stop_requested()) {
    const auto heard = connection_.wait(1min);
    if (!heard) {
      pause(reconnect_delay, stop);  // no log line: the renewals report the trouble
      continue;
    }
    Hints hints{.has_gap = heard->has_gap};
    for (const auto& notification : heard->notifications)
      read_payload(notification.payload, node_, hints);
    if (hints != Hints()) hear_(std::move(hints));
  }
}

}  // namespace hookspool::postgres
