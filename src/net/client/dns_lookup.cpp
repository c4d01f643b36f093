#include "dns_lookup.hpp"

#include <algorithm>
#include <cstring>
#include <map>
#include <memory>
#include <optional>

#include <ares.h>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

namespace hookspool {
namespace {

using Descriptor = asio::posix::basic_stream_descriptor<LoopExecutor>;

// Short enough that a lost packet is sent again well within the timeout of a usual attempt.
constexpr int first_timeout_ms = 2000;
constexpr int tries = 3;

std::optional<IpAddress> address_of(const ares_addrinfo_node& node) {
  IpAddress::Bytes bytes{};
  if (node.ai_family == AF_INET) {
    std::memcpy(bytes.data(), &reinterpret_cast<const sockaddr_in*>(node.ai_addr)->sin_addr, 4);
    return IpAddress::from_v4(std::span(bytes).first<4>());
  }
  if (node.ai_family != AF_INET6) return std::nullopt;
  std::memcpy(bytes.data(), &reinterpret_cast<const sockaddr_in6*>(node.ai_addr)->sin6_addr,
              bytes.size());
  return IpAddress(bytes);
}

/// One look-up. Each has a c-ares channel of its own, so that it reads the current resolv.conf and
/// asks from a fresh port. The handlers that it has waiting on the event loop keep it alive.
class Lookup : public std::enable_shared_from_this<Lookup> {
 public:
  Lookup(const LoopExecutor& executor, std::function<void(DnsAnswer)> done)
      : timer_(executor), done_(std::move(done)) {}

  void start(const std::string& host, std::span<const SocketAddress> servers) {
    if (const int status = open_channel(servers); status != ARES_SUCCESS) {
      take_answer(status, nullptr);
    } else {
      // c-ares must not sort the addresses. To sort, it connects a socket to each address, which
      // the egress guard has not seen yet.
      ares_addrinfo_hints hints{};
      hints.ai_flags = ARES_AI_NOSORT;
      hints.ai_family = AF_UNSPEC;
      ares_getaddrinfo(
          channel_.get(), host.c_str(), nullptr, &hints,
          [](void* self, int outcome, int, ares_addrinfo* info) {
            static_cast<Lookup*>(self)->take_answer(outcome, info);
          },
          this);
    }
    asio::post(timer_.get_executor(), [self = shared_from_this()] { self->go_on(); });
  }

 private:
  /// Watches a socket of c-ares on the event loop. c-ares closes the socket itself, so the
  /// descriptor is only borrowed.
  struct Watch {
    Watch(const LoopExecutor& executor, int socket) : descriptor(executor, socket) {}
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch() { descriptor.release(); }

    Descriptor descriptor;
    bool wants_to_write = false;
  };

  int open_channel(std::span<const SocketAddress> servers) {
    ares_options options{};
    options.timeout = first_timeout_ms;
    options.tries = tries;
    options.sock_state_cb_data = this;
    options.sock_state_cb = [](void* self, ares_socket_t socket, int reads, int writes) {
      static_cast<Lookup*>(self)->watch(socket, reads != 0, writes != 0);
    };
    ares_channel channel = nullptr;
    const int status = ares_init_options(
        &channel, &options, ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB);
    if (status != ARES_SUCCESS) return status;
    channel_.reset(channel);
    if (servers.empty()) return status;

    std::vector<std::string> texts;
    for (const auto& server : servers) texts.push_back(server.text());
    return ares_set_servers_ports_csv(channel, fmt::format("{}", fmt::join(texts, ",")).c_str());
  }

  void watch(ares_socket_t socket, bool reads, bool writes) {
    if (reads || writes) {
      watches_.try_emplace(socket, timer_.get_executor(), socket).first->second.wants_to_write =
          writes;
    } else {
      watches_.erase(socket);
    }
  }

  void take_answer(int status, ares_addrinfo* info) {
    const std::unique_ptr<ares_addrinfo, decltype(&ares_freeaddrinfo)> owner(info,
                                                                             ares_freeaddrinfo);
    DnsAnswer answer{.time_to_live = Duration::max()};
    for (const auto* node = info != nullptr ? info->nodes : nullptr; node != nullptr;
         node = node->ai_next) {
      if (const auto address = address_of(*node)) answer.addresses.push_back(*address);
      answer.time_to_live = std::min<Duration>(answer.time_to_live, 1s * node->ai_ttl);
    }
    if (answer.addresses.empty())
      answer.failure = ares_strerror(status == ARES_SUCCESS ? ARES_ENODATA : status);
    answer_ = std::move(answer);
  }

  void process(ErrorCode cancelled, ares_socket_t readable, ares_socket_t writable) {
    if (cancelled || !channel_) return;
    ares_process_fd(channel_.get(), readable, writable);
    go_on();
  }

  /// Hands the answer over, or else waits for whatever c-ares is waiting for.
  void go_on() {
    if (answer_) {
      channel_.reset();
      timer_.cancel();
      done_(*std::move(answer_));
      return;
    }
    const auto self = shared_from_this();
    for (auto& [number, watched] : watches_) {
      const ares_socket_t socket = number;
      watched.descriptor.cancel();
      watched.descriptor.async_wait(Descriptor::wait_read, [self, socket](ErrorCode cancelled) {
        self->process(cancelled, socket, ARES_SOCKET_BAD);
      });
      if (!watched.wants_to_write) continue;
      watched.descriptor.async_wait(Descriptor::wait_write, [self, socket](ErrorCode cancelled) {
        self->process(cancelled, ARES_SOCKET_BAD, socket);
      });
    }
    timeval longest{.tv_sec = 1, .tv_usec = 0};
    timeval storage{};
    const timeval* wait = ares_timeout(channel_.get(), &longest, &storage);
    timer_.expires_after(1s * wait->tv_sec + 1us * wait->tv_usec);
    timer_.async_wait([self](ErrorCode cancelled) {
      self->process(cancelled, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
    });
  }

  Timer timer_;
  std::function<void(DnsAnswer)> done_;
  std::optional<DnsAnswer> answer_;
  std::map<ares_socket_t, Watch> watches_;
  // Declared last so that it is destroyed first, because destroying the channel calls back into
  // the members above.
  std::unique_ptr<ares_channeldata, decltype(&ares_destroy)> channel_{nullptr, ares_destroy};
};

}  // namespace

void look_up(const LoopExecutor& executor, const std::string& host,
             std::span<const SocketAddress> servers, std::function<void(DnsAnswer)> done) {
  std::make_shared<Lookup>(executor, std::move(done))->start(host, servers);
}

}  // namespace hookspool
