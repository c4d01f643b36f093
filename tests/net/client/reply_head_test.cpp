#include "../../../src/net/client/reply_head.hpp"

#include <initializer_list>
#include <string_view>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

ReplyHead head_of(std::string_view status_line, std::initializer_list<std::string_view> lines) {
  auto head = ReplyHead::from_status_line(status_line).value_or(ReplyHead());
  for (const auto line : lines) head.add_line(line);
  return head;
}

TEST(ReplyHead, NeedsAStatusOfThreeDigits) {
  for (const std::string_view line :
       {"", "HTTP/1.1", "HTTP/1.1 20", "HTTP/1.1 2000", "HTTP/1.1 099", "HTTP/1.1 OK",
        "HTTP/1.1 -200", "220 mail.test ESMTP"})
    EXPECT_FALSE(ReplyHead::from_status_line(line)) << line;
}

TEST(ReplyHead, KeepsRetryAfterAmongOddLines) {
  const auto head = head_of("HTTP/1.1 429", {"Notice in line 3", "retry-after : Fri, 25 Dec",
                                             "\t2026 10:00:00 GMT", "Retry-After: 5", " more"});
  EXPECT_EQ(head.retry_after(), "Fri, 25 Dec 2026 10:00:00 GMT");
}

TEST(ReplyHead, KeepsAConnectionThatTheServerKeeps) {
  EXPECT_TRUE(head_of("HTTP/1.1 200 OK", {"Content-Length: 2"}).keeps_connection());
  EXPECT_TRUE(head_of("HTTP/1.1 204", {"Content-Length: 0"}).keeps_connection());
  EXPECT_TRUE(head_of("HTTP/1.0 200 OK", {"Connection: Keep-Alive"}).keeps_connection());
  EXPECT_FALSE(head_of("HTTP/1.0 200 OK", {"Content-Length: 2"}).keeps_connection());
  EXPECT_FALSE(head_of("HTTP/1.1 200 OK", {"Connection: Upgrade, Close"}).keeps_connection());
}

TEST(ReplyHead, KeepsNoConnectionIfTheReplysEndIsInDoubt) {
  EXPECT_FALSE(head_of("HTTP/1.1 200 OK", {"Content-Length : 2"}).keeps_connection());
  EXPECT_FALSE(head_of("HTTP/1.1 204", {"Content-Length: 2"}).keeps_connection());
  EXPECT_FALSE(head_of("HTTP/1.1 200 OK", {"Content-Length: 2", "Transfer-Encoding: chunked"})
                   .keeps_connection());
  EXPECT_EQ(head_of("HTTP/1.1 200 OK", {"Content-Length: 2", "Content-Length: 3"}).framing(),
            ReplyHead::Framing::until_close);
}

}  // namespace
}  // namespace hookspool
