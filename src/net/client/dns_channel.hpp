#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "asio.hpp"
#include "dns_settings.hpp"

namespace hookspool {

/// A name server's reply to one question.
struct DnsReply {
  enum class Outcome : std::uint8_t {
    /// The name exists, and `addresses` are all that it has of this family. There may be none.
    answered,
    no_such_name,
    /// SERVFAIL, after which glibc goes on to the next search domain.
    server_failure,
    /// Any other reply that settles nothing, such as REFUSED.
    unusable,
    /// Nothing listens at the server's address, or no socket could be opened.
    unreachable,
  };

  bool is_v4 = true;
  Outcome outcome = Outcome::answered;
  std::vector<IpAddress> addresses;
  /// The shortest of all records, among them the aliases that lead to the addresses.
  Duration time_to_live = Duration::max();
  /// Why there is no address.
  std::string failure;
};

/// Puts questions to one name server through c-ares, from a fresh port, and over TCP if a reply is
/// truncated. It neither searches, nor asks again, nor gives up. Its owner does all that, because
/// c-ares would hide which reply a server gave. Destroying it drops the open questions.
class DnsChannel {
 public:
  struct Options {
    bool only_tcp = false;
    /// The longest reply to ask for over UDP, by EDNS. With 0 there is no EDNS, and 512 bytes.
    int edns_bytes = 0;
  };

  /// `on_reply` is called from within c-ares, perhaps before `ask` returns. It must not call or
  /// destroy the channel.
  [[nodiscard]] static std::shared_ptr<DnsChannel> open(const LoopExecutor& executor,
                                                        const NameServerAddress& server,
                                                        Options options,
                                                        std::function<void(DnsReply)> on_reply);

  virtual ~DnsChannel() = default;

  /// Asks for the IPv4 or the IPv6 addresses of exactly this name.
  virtual void ask(const std::string& name, bool is_v4) = 0;
};

}  // namespace hookspool
