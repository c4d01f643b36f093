#include "hookspool/net/client/pooled_client.hpp"

#include <array>
#include <functional>
#include <string>

#include <arpa/inet.h>
#include <fmt/format.h>
#include <sys/socket.h>

#include "hookspool/core/file_descriptor.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

/// A socket on loopback that never blocks, so that the test can serve it between turns of the loop.
struct LoopbackSocket {
  explicit LoopbackSocket(int type) : socket(::socket(AF_INET, type | SOCK_NONBLOCK, 0)) {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    EXPECT_EQ(bind(socket.number(), generic, size), 0);
    EXPECT_EQ(getsockname(socket.number(), generic, &size), 0);
    if (type == SOCK_STREAM) listen(socket.number(), 1);
    text = fmt::format("127.0.0.1:{}", ntohs(address.sin_port));
  }

  FileDescriptor socket;
  std::string text;
};

/// The sanitized build is what shows that nothing touches the destroyed client.
class DestroyedClient : public testing::Test {
 protected:
  void start(std::optional<Proxy> proxy = std::nullopt) {
    client = must(make_pooled_client(
        loop, {.guard = EgressGuard({.allowed_networks = {must(Network::parse("127.0.0.1"))}}),
               .dns_servers = {must(SocketAddress::parse(name_server.text))},
               .proxy = std::move(proxy)}));
  }

  void send(const std::string& url, Duration timeout = 30s) {
    client->send(must(Url::parse(url)), {.timeout = timeout}, [this](Reply given) {
      reply = std::move(given);
      if (is_destroyed_by_reply) client.reset();
    });
  }

  void run_until(const std::function<bool()>& is_done) {
    const auto alarm = loop.make_alarm([this] { loop.stop(); });
    for (const auto end = loop.uptime() + 20s; !is_done();) {
      if (loop.uptime() > end) throw std::runtime_error("gave up waiting");
      alarm->set(1ms);
      loop.run();
    }
  }

  void answer_request() {
    run_until([&] {
      connection = std::make_unique<FileDescriptor>(
          accept4(receiver.socket.number(), nullptr, nullptr, SOCK_NONBLOCK));
      return connection->is_open();
    });
    run_until([&] { return recv(connection->number(), buffer.data(), buffer.size(), 0) > 0; });
    constexpr std::string_view head = "HTTP/1.1 204 No Content\r\n\r\n";
    ::send(connection->number(), head.data(), head.size(), MSG_NOSIGNAL);
    run_until([&] { return reply.has_value(); });
    EXPECT_EQ(must(reply).status, 204);
  }

  void expect_connection_to_close() {
    run_until([&] { return recv(connection->number(), buffer.data(), buffer.size(), 0) == 0; });
    // The connection's coroutine ends in a later turn of the loop.
    run_until([turns = 0]() mutable { return ++turns > 3; });
  }

  LoopbackSocket receiver{SOCK_STREAM};
  LoopbackSocket name_server{SOCK_DGRAM};
  std::unique_ptr<FileDescriptor> connection;
  std::array<char, 4096> buffer{};
  EventLoop loop;
  std::unique_ptr<HttpClient> client;
  std::optional<Reply> reply;
  bool is_destroyed_by_reply = false;
};

TEST_F(DestroyedClient, ClosesItsIdleConnections) {
  start();
  send("http://" + receiver.text);
  answer_request();
  client.reset();
  expect_connection_to_close();
}

TEST_F(DestroyedClient, MayBeDestroyedByItsLastReply) {
  start();
  is_destroyed_by_reply = true;
  send("http://" + receiver.text);
  answer_request();
  expect_connection_to_close();
}

TEST_F(DestroyedClient, FinishesARequestInFlightThroughItsProxy) {
  start(must(Proxy::parse("erp:hush@" + receiver.text)));
  send("http://" + receiver.text);
  client.reset();
  answer_request();
  expect_connection_to_close();
}

TEST_F(DestroyedClient, LeavesALookUpToEndByItself) {
  start();
  is_destroyed_by_reply = true;
  send("https://shop.test./", 10ms);
  run_until([&] { return reply.has_value(); });
  EXPECT_EQ(must(reply).error, AttemptError::timeout);

  // Each question comes back as the reply that there is no such name.
  int replies = 0;
  run_until([&] {
    sockaddr peer{};
    socklen_t size = sizeof peer;
    const int socket = name_server.socket.number();
    const auto count = recvfrom(socket, buffer.data(), buffer.size(), 0, &peer, &size);
    if (count <= 0) return replies > 0;
    buffer[2] = '\x81';
    buffer[3] = '\x83';
    sendto(socket, buffer.data(), static_cast<std::size_t>(count), 0, &peer, size);
    ++replies;
    return false;
  });
  run_until([turns = 0]() mutable { return ++turns > 3; });
}

}  // namespace
}  // namespace hookspool
