#include "hookspool/daemon/log_output.hpp"

#include <gtest/gtest.h>

#include "support/records.hpp"

namespace hookspool {
namespace {

std::string line(log::Format format) {
  return format_log_line(
      format, sample_time, log::Level::warn, "attempt failed",
      {{"origin", "https://a.test"}, {"attempt", 2}, {"cause", "x\" forged=1\n\x1b"}});
}

TEST(LogLine, AsTextKeepsAValueInItsPlace) {
  EXPECT_EQ(
      line(log::Format::text),
      R"(2026-05-11T10:23:45Z warn  attempt failed origin=https://a.test attempt=2 cause="x\" forged=1\n\u001b")");
}

TEST(LogLine, AsJsonIsOneObject) {
  EXPECT_EQ(line(log::Format::json),
            R"({"time":"2026-05-11T10:23:45Z","level":"warn","message":"attempt failed",)"
            R"("origin":"https://a.test","attempt":2,"cause":"x\" forged=1\n\u001b"})");
}

}  // namespace
}  // namespace hookspool
