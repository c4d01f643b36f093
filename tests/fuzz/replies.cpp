// A receiver's reply: its head, its framing, and the unpacking of its body.

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string_view>

#include "client/reply_reader.hpp"
#include "fuzzer.hpp"

namespace hookspool {
namespace {

constexpr std::size_t kept_bytes = 256;

struct Reading {
  Reply reply;
  ReplyReader::Progress progress = ReplyReader::Progress::none;
};

/// Reads `bytes` as if they arrived in packets of `packet_size`, and then the connection closed.
Reading read_in_packets(std::string_view bytes, std::size_t packet_size) {
  ReplyReader reader;
  reader.expect(kept_bytes);
  while (!bytes.empty()) {
    const auto space = reader.space();
    const auto count = std::min({bytes.size(), space.size(), packet_size});
    std::memcpy(space.data(), bytes.data(), count);
    reader.commit(count);
    bytes.remove_prefix(count);
  }
  const auto progress = reader.progress();
  reader.salvage();
  return {.reply = reader.take(), .progress = progress};
}

}  // namespace

void examine(std::string_view input) {
  const auto whole = read_in_packets(input, input.size());
  const auto status = whole.reply.status;
  require(!status || (*status >= 101 && *status <= 999), "a final status has three digits");
  require(whole.reply.body.size() <= kept_bytes, "no more of a body is kept than was asked for");

  const auto trickled = read_in_packets(input, 1 + (input.size() % 3));
  require(trickled.progress == whole.progress && trickled.reply.status == status &&
              trickled.reply.retry_after == whole.reply.retry_after &&
              trickled.reply.body == whole.reply.body,
          "it makes no difference how a reply is cut into packets");
}

}  // namespace hookspool
