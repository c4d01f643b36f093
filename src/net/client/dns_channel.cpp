#include "dns_channel.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <span>

#include <ares.h>
#include <arpa/nameser.h>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <net/if.h>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

using Descriptor = asio::posix::basic_stream_descriptor<LoopExecutor>;
using DnsOutcome = DnsReply::Outcome;
using DnsPacket = std::span<const unsigned char>;

IpAddress address_of(const ares_addrttl& record) {
  std::array<unsigned char, 4> bytes{};
  std::memcpy(bytes.data(), &record.ipaddr, bytes.size());
  return IpAddress::from_v4(bytes);
}

IpAddress address_of(const ares_addr6ttl& record) {
  IpAddress::Bytes bytes{};
  std::memcpy(bytes.data(), &record.ip6addr, bytes.size());
  return IpAddress(bytes);
}

/// Returns the status of `parse`, which follows aliases and gives each address the shortest time to
/// live on the way to it.
template <class Record>
int read_addresses(int (*parse)(const unsigned char*, int, hostent**, Record*, int*),
                   DnsPacket packet, DnsReply& reply) {
  std::array<Record, 256> records{};
  int count = static_cast<int>(records.size());
  const int status =
      parse(packet.data(), static_cast<int>(packet.size()), nullptr, records.data(), &count);
  if (status != ARES_SUCCESS) return status;
  for (const auto& record : std::span(records).first(static_cast<std::size_t>(count))) {
    reply.addresses.push_back(address_of(record));
    reply.time_to_live = std::min<Duration>(reply.time_to_live, 1s * std::max(record.ttl, 0));
  }
  return count > 0 ? ARES_SUCCESS : ARES_ENODATA;
}

/// Whether a reply without answers comes from a server that neither owns the name nor looks names
/// up for others. Such a reply says nothing about the name.
bool is_lame(DnsPacket packet) {
  HEADER header{};
  if (packet.size() < sizeof header) return false;
  std::memcpy(&header, packet.data(), sizeof header);
  return header.aa == 0 && header.ra == 0 && header.ancount == 0 && header.arcount == 0;
}

DnsOutcome outcome_of_status(int status) {
  switch (status) {
    case ARES_SUCCESS:
    case ARES_ENODATA: return DnsOutcome::answered;
    case ARES_ENOTFOUND: return DnsOutcome::no_such_name;
    case ARES_ESERVFAIL: return DnsOutcome::server_failure;
    case ARES_ECONNREFUSED: return DnsOutcome::unreachable;
    default: return DnsOutcome::unusable;
  }
}

class AresChannel final : public DnsChannel, public std::enable_shared_from_this<AresChannel> {
 public:
  AresChannel(LoopExecutor executor, const NameServerAddress& server, Options options,
              std::function<void(DnsReply)> on_reply)
      : executor_(std::move(executor)), on_reply_(std::move(on_reply)) {
    status_ = initialize(options);
    if (status_ != ARES_SUCCESS) return;
    status_ = ares_set_servers_ports_csv(channel_.get(), server.socket.text().c_str());
    if (!server.interface.empty()) bind_to(server.interface);
  }

  void ask(const std::string& name, bool is_v4) override {
    if (status_ != ARES_SUCCESS) {
      on_reply_(
          {.is_v4 = is_v4, .outcome = DnsOutcome::unreachable, .failure = ares_strerror(status_)});
      return;
    }
    ares_query(channel_.get(), name.c_str(), ns_c_in, is_v4 ? ns_t_a : ns_t_aaaa,
               is_v4 ? take_reply<true> : take_reply<false>, this);
    wait();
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

  int initialize(Options wanted) {
    // Every setting is given, so that c-ares has no need to read the system's files.
    std::string only_dns = "b";
    ares_options options{};
    options.flags = static_cast<int>(unsigned{ARES_FLAG_NOCHECKRESP} |
                                     (wanted.only_tcp ? unsigned{ARES_FLAG_USEVC} : 0U) |
                                     (wanted.edns_bytes > 0 ? unsigned{ARES_FLAG_EDNS} : 0U));
    options.timeout = 3600;
    options.tries = 1;
    options.ndots = 1;
    options.lookups = only_dns.data();
    options.ednspsz = wanted.edns_bytes;
    options.sock_state_cb_data = this;
    options.sock_state_cb = [](void* self, ares_socket_t socket, int reads, int writes) {
      static_cast<AresChannel*>(self)->watch(socket, reads != 0, writes != 0);
    };
    constexpr int given = ARES_OPT_FLAGS | ARES_OPT_TIMEOUT | ARES_OPT_TRIES | ARES_OPT_NDOTS |
                          ARES_OPT_LOOKUPS | ARES_OPT_DOMAINS | ARES_OPT_SERVERS |
                          ARES_OPT_EDNSPSZ | ARES_OPT_NOROTATE | ARES_OPT_SOCK_STATE_CB;
    ares_channel channel = nullptr;
    const int status = ares_init_options(&channel, &options, given);
    if (status == ARES_SUCCESS) channel_.reset(channel);
    return status;
  }

  /// c-ares 1.18 knows no zone in an address, but a socket that is bound to the interface needs
  /// none.
  void bind_to(const std::string& interface) {
    std::array<char, IF_NAMESIZE> buffer{};
    const auto number = parse_whole_number(interface, 1, INT32_MAX);
    const char* name =
        number ? if_indextoname(static_cast<unsigned>(*number), buffer.data()) : interface.c_str();
    if (name != nullptr) ares_set_local_dev(channel_.get(), name);
  }

  void watch(ares_socket_t socket, bool reads, bool writes) {
    if (reads || writes) {
      watches_.try_emplace(socket, executor_, socket).first->second.wants_to_write = writes;
    } else {
      watches_.erase(socket);
    }
  }

  template <bool IsV4>
  // NOLINTNEXTLINE(readability-non-const-parameter): c-ares prescribes the signature
  static void take_reply(void* self, int status, int /*timeouts*/, unsigned char* bytes, int size) {
    if (status == ARES_EDESTRUCTION) return;
    const DnsPacket packet(bytes, bytes == nullptr ? 0 : static_cast<std::size_t>(size));
    DnsReply reply{.is_v4 = IsV4};
    if (status == ARES_SUCCESS) {
      status = IsV4 ? read_addresses(ares_parse_a_reply, packet, reply)
                    : read_addresses(ares_parse_aaaa_reply, packet, reply);
    }
    if (status == ARES_ENODATA && is_lame(packet)) status = ARES_EREFUSED;
    reply.outcome = outcome_of_status(status);
    if (status != ARES_SUCCESS) reply.failure = ares_strerror(status);
    static_cast<AresChannel*>(self)->on_reply_(std::move(reply));
  }

  /// Waits for whatever c-ares is waiting for.
  void wait() {
    for (auto& [socket, watched] : watches_) {
      watched.descriptor.cancel();
      wait_for(watched.descriptor, Descriptor::wait_read, socket, ARES_SOCKET_BAD);
      if (watched.wants_to_write)
        wait_for(watched.descriptor, Descriptor::wait_write, ARES_SOCKET_BAD, socket);
    }
  }

  void wait_for(Descriptor& descriptor, Descriptor::wait_type event, ares_socket_t readable,
                ares_socket_t writable) {
    descriptor.async_wait(event, [weak = weak_from_this(), readable, writable](ErrorCode error) {
      const auto self = weak.lock();
      if (error || !self) return;
      ares_process_fd(self->channel_.get(), readable, writable);
      self->wait();
    });
  }

  LoopExecutor executor_;
  std::function<void(DnsReply)> on_reply_;
  int status_ = ARES_SUCCESS;
  std::map<ares_socket_t, Watch> watches_;
  // Declared last so that it is destroyed first, because destroying the channel calls back into
  // the members above.
  std::unique_ptr<ares_channeldata, decltype(&ares_destroy)> channel_{nullptr, ares_destroy};
};

}  // namespace

std::shared_ptr<DnsChannel> DnsChannel::open(const LoopExecutor& executor,
                                             const NameServerAddress& server, Options options,
                                             std::function<void(DnsReply)> on_reply) {
  return std::make_shared<AresChannel>(executor, server, options, std::move(on_reply));
}

}  // namespace hookspool
