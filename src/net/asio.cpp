#include "asio.hpp"

#include <boost/asio/co_spawn.hpp>

namespace hookspool {

void spawn(const LoopExecutor& executor, Task<> task) {
  asio::co_spawn(executor, std::move(task), [](const std::exception_ptr& exception) {
    if (exception) std::rethrow_exception(exception);
  });
}

asio::ip::tcp::endpoint to_endpoint(const SocketAddress& address) {
  const asio::ip::address_v6 v6(address.address.bytes());
  if (address.address.is_v4())
    return {asio::ip::make_address_v4(asio::ip::v4_mapped, v6), address.port};
  return {v6, address.port};
}

IpAddress remote_address(const Socket& socket) {
  ErrorCode lost;
  const auto address = socket.remote_endpoint(lost).address();
  if (lost) return {};
  return address.is_v4() ? IpAddress::from_v4(address.to_v4().to_bytes())
                         : IpAddress(address.to_v6().to_bytes());
}

}  // namespace hookspool
