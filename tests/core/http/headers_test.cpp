#include "hookspool/core/http/headers.hpp"

#include <gtest/gtest.h>

namespace hookspool {
namespace {

TEST(Headers, AValueCannotEndItsLine) {
  std::string head = "POST / HTTP/1.1\r\n";
  append_header(head, "Hookspool-Event", "x\r\nEvil: 1");
  EXPECT_EQ(head, "POST / HTTP/1.1\r\nHookspool-Event: x  Evil: 1\r\n");
}

}  // namespace
}  // namespace hookspool
