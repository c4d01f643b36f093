#include "dns_query.hpp"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

namespace hookspool {
namespace {

/// After this long without a reply, the next server is asked, or the same one again. That is sooner
/// than glibc does it, so that a lost packet costs little of an attempt's timeout. A late reply
/// still counts, so a slow server has as long as it has with glibc.
constexpr Duration longest_dns_pause = 2s;

// Some networks drop all questions for one family. So once one family has addresses, the other is
// not awaited for long. IPv4 gets time for a second try, because most machines cannot do without.
constexpr Duration wait_for_late_v6 = 300ms;
constexpr Duration wait_for_late_v4 = 3s;

// The size that no network has to split, and the most that c-ares can read.
constexpr int usual_edns_bytes = 1232;
constexpr int most_edns_bytes = 4096;

class NameQuery {
 public:
  NameQuery(const LoopExecutor& executor, std::string name, const DnsSettings& settings)
      : name_(std::move(name)), settings_(settings), wake_(executor) {
    for (const auto& address : settings.servers)
      servers_.push_back({.address = &address, .time_left = settings.timeout * settings.attempts});
    if (settings.no_aaaa) records_.v6 = DnsReply{.is_v4 = false};
  }

  Task<DnsRecords> run() {
    for (std::size_t turn = 0; !is_over() && has_time_left(); ++turn) {
      Server& server = servers_[turn % servers_.size()];
      if (server.time_left <= 0s) continue;
      const auto pause = std::min({longest_dns_pause, settings_.timeout, server.time_left});
      co_await take_turn(&server, Steady::now() + pause);
      // A failure uses up a whole attempt, however soon it came.
      server.time_left -= server.has_failed ? settings_.timeout : pause;
    }
    co_return std::move(records_);
  }

 private:
  struct Server {
    const NameServerAddress* address = nullptr;
    Duration time_left{};
    /// Stays open after the server's turn, for a late reply.
    std::shared_ptr<DnsChannel> channel;
    /// The questions of its latest turn that it has not replied to.
    int open_questions = 0;
    bool has_replied = false;
    bool has_failed = false;
    bool was_unreachable = false;
  };

  [[nodiscard]] bool is_over() const {
    return (records_.v4 && records_.v6) || Steady::now() >= last_moment_;
  }

  [[nodiscard]] bool has_time_left() const {
    return std::ranges::any_of(servers_, [](const auto& server) { return server.time_left > 0s; });
  }

  Task<> take_turn(Server* server, Steady::time_point end) {
    open_channel(*server);
    const bool is_serial = settings_.single_request && !records_.v4;
    server->open_questions = (records_.v4 ? 0 : 1) + (records_.v6 || is_serial ? 0 : 1);
    if (!records_.v4) server->channel->ask(name_, true);
    if (!records_.v6 && !is_serial) server->channel->ask(name_, false);
    co_await wait_for_replies(server, end);

    if (!is_serial || records_.v6 || !server->has_replied || is_over()) co_return;
    const bool has_failed = server->has_failed;
    open_channel(*server);
    server->has_failed = has_failed;
    server->open_questions = 1;
    server->channel->ask(name_, false);
    co_await wait_for_replies(server, end);
  }

  Task<> wait_for_replies(const Server* server, Steady::time_point end) {
    while (server->open_questions > 0 && !is_over() && Steady::now() < end) {
      wake_.expires_at(std::min(end, last_moment_));
      co_await wake_.async_wait(awaited);
    }
  }

  /// Some firewalls pass only one reply to each port, so a channel that has had one is replaced.
  void open_channel(Server& server) {
    server.has_failed = false;
    if (server.channel && !std::exchange(server.has_replied, false)) return;
    DnsChannel::Options options{.only_tcp = settings_.use_vc,
                                .edns_bytes = settings_.edns0 ? usual_edns_bytes : 0};
    // c-ares goes over to TCP for a UDP reply of more than 512 bytes, even if the reply is whole.
    // If the server turns out to have no TCP, EDNS makes c-ares take that reply.
    if (server.was_unreachable) options.edns_bytes = most_edns_bytes;
    server.channel =
        DnsChannel::open(wake_.get_executor(), *server.address, options,
                         [this, &server](DnsReply reply) { take(server, std::move(reply)); });
  }

  void take(Server& server, DnsReply reply) {
    using enum DnsReply::Outcome;
    wake_.cancel();
    server.has_replied = true;
    --server.open_questions;
    if (reply.outcome == unreachable) {
      // The system reports a closed port only once for both questions.
      server.open_questions = 0;
      server.was_unreachable = true;
    }
    if (reply.outcome != answered && reply.outcome != no_such_name) {
      server.has_failed = true;
      if (!records_.setback || reply.outcome != unreachable) records_.setback = std::move(reply);
      return;
    }
    auto& settled = reply.is_v4 ? records_.v4 : records_.v6;
    if (settled) return;
    // Broken servers say that there is no such name when it only lacks IPv6. So that reply counts
    // for both families only if it is about IPv4.
    if (!reply.addresses.empty() || (reply.is_v4 && reply.outcome == no_such_name))
      last_moment_ = Steady::now() + (reply.is_v4 ? wait_for_late_v6 : wait_for_late_v4);
    settled = std::move(reply);
  }

  std::string name_;
  const DnsSettings& settings_;
  /// Cancelled by each reply, which wakes the coroutine.
  Timer wake_;
  DnsRecords records_;
  Steady::time_point last_moment_ = Steady::time_point::max();
  std::vector<Server> servers_;
};

}  // namespace

Task<DnsRecords> query_name_servers(LoopExecutor executor, std::string name,
                                    const DnsSettings* settings) {
  NameQuery query(executor, std::move(name), *settings);
  co_return co_await query.run();
}

}  // namespace hookspool
