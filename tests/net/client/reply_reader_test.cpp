#include "../../../src/net/client/reply_reader.hpp"

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

using Progress = ReplyReader::Progress;

void feed_in_pieces(ReplyReader& reader, std::string_view bytes, std::size_t piece) {
  while (!bytes.empty()) {
    const auto count = boost::asio::buffer_copy(reader.space(), boost::asio::buffer(bytes, piece));
    reader.commit(count);
    bytes.remove_prefix(count);
  }
}

TEST(ReplyReader, ReadsReplyAfterReplyWhereverTheBytesAreSplit) {
  ReplyReader reader;
  for (const std::string_view bytes :
       {"HTTP/1.1 201 Created\r\nContent-Length: 12\r\n\r\nwell, thanks",
        "\r\nHTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 201\nContent-Length: 12\n\nwell, thanks",
        "HTTP/1.1 201 Created\r\nTransfer-Encoding: chunked\r\n\r\n"
        "0A;a=b\r\nwell, than\r\n2\r\nks\r\n0\r\nSum: 1\r\n\r\n"}) {
    for (std::size_t piece = 1; piece <= bytes.size(); ++piece) {
      reader.expect(100);
      feed_in_pieces(reader, bytes.substr(0, bytes.size() - 1), piece);
      ASSERT_EQ(reader.progress(), Progress::body) << piece << bytes;
      feed_in_pieces(reader, bytes.substr(bytes.size() - 1), piece);
      ASSERT_EQ(reader.progress(), Progress::reusable) << piece << bytes;
      const auto reply = reader.take();
      ASSERT_EQ(reply.status, 201);
      ASSERT_EQ(reply.body, "well, thanks");
    }
  }
}

TEST(ReplyReader, GivesUpAConnectionWithBytesBeyondTheReply) {
  ReplyReader reader;
  reader.expect(100);
  feed_in_pieces(reader, "HTTP/1.1 500 No\r\nContent-Length: 0\r\n\r\nHTTP/1.1 200 OK\r\n\r\n",
                 kib);
  EXPECT_EQ(reader.progress(), Progress::spent);
  EXPECT_EQ(reader.take().status, 500);
}

TEST(ReplyReader, KeepsOnlyTheStartOfALongHeader) {
  ReplyReader reader;
  reader.expect(100);
  const std::string value(60'000, 'a');
  feed_in_pieces(reader,
                 "HTTP/1.1 401 No\nLocation: " + value + "\nWWW-Authenticate: " + value + "\n\n",
                 1000);
  const auto reply = reader.take();
  EXPECT_EQ(reply.location, value.substr(0, 4096));
  EXPECT_EQ(reply.challenge, value.substr(0, 4096));
}

TEST(ReplyReader, StopsReadingWhateverGoesOnForEver) {
  const std::string chunked = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
  for (const auto& [start, repeated] : std::initializer_list<std::pair<std::string, std::string>>{
           {"", "\r\n"},
           {"", "x"},
           {"", "HTTP/1.1 102 Processing\r\n\r\n"},
           {"HTTP/1.1 200 OK\r\n", "Connection: a\r\n"},
           {"HTTP/1.1 200 OK\r\n\r\n", "x"},
           {chunked, "\r\n"},
           {chunked, "1;" + std::string(1000, 'e') + "\r\nx\r\n"},
           {chunked + "0\r\n", "Trailer: 1\r\n"}}) {
    std::string bytes = start;
    while (bytes.size() < 320 * kib) bytes += repeated;
    ReplyReader reader;
    reader.expect(4 * kib);
    feed_in_pieces(reader, bytes, 4 * kib);
    EXPECT_EQ(reader.progress(), Progress::spent) << start << repeated;
  }
}

}  // namespace
}  // namespace hookspool
