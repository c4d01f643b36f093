#include "../../src/daemon/log_writer.hpp"

#include <array>
#include <string>

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <poll.h>
#include <unistd.h>

#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

class LogIntoPipe : public testing::Test {
 protected:
  static std::array<int, 2> open_pipe() {
    std::array<int, 2> numbers{};
    EXPECT_EQ(pipe(numbers.data()), 0);
    return numbers;
  }

  [[nodiscard]] std::string read_until(std::string_view ending) const {
    std::string text;
    std::array<char, 65536> bytes{};
    while (!text.ends_with(ending)) {
      const auto count = read(output.number(), bytes.data(), bytes.size());
      if (count <= 0) break;
      text.append(bytes.data(), static_cast<std::size_t>(count));
    }
    return text;
  }

  std::array<int, 2> ends = open_pipe();
  FileDescriptor output{ends[0]};
  FileDescriptor input{ends[1]};
  LogWriter writer{input.number(),
                   [](std::uint64_t count) { return fmt::format("{} dropped\n", count); }};
};

TEST_F(LogIntoPipe, WritesALineBeforeItReturns) {
  writer.write("one\n");
  pollfd watched{output.number(), POLLIN, 0};
  EXPECT_EQ(poll(&watched, 1, 0), 1);
}

TEST_F(LogIntoPipe, KeepsALongLineWholeAndInItsPlace) {
  const auto long_line = std::string(200'000, 'x') + '\n';
  writer.write(long_line);
  writer.write("last\n");
  EXPECT_EQ(read_until("last\n"), long_line + "last\n");
}

TEST_F(LogIntoPipe, DropsAndCountsWhatDoesNotFit) {
  constexpr std::size_t lines = 3000;
  const auto line = std::string(1023, 'x') + '\n';
  const auto before = log::dropped_lines();
  for (std::size_t count = 0; count < lines; ++count) writer.write(line);
  const auto dropped = log::dropped_lines() - before;
  ASSERT_GT(dropped, 0);
  EXPECT_GE(lines - dropped, 1024);

  const auto text = read_until("dropped\n");
  EXPECT_EQ(text.substr((lines - dropped) * line.size()), fmt::format("{} dropped\n", dropped));
}

}  // namespace
}  // namespace hookspool
