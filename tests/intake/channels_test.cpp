#include "hookspool/intake/channels.hpp"

#include <array>

#include "support/results.hpp"

namespace hookspool {
namespace {

Result<std::vector<std::string>> three_channels_from(std::string_view value) {
  static constexpr auto names = std::to_array<std::string_view>({"channels"});
  const auto body = R"({"channels":)" + std::string(value) + "}";
  return read_channels(must(Fields::from_object(must(JsonValue::parse(body, 9)), names)), 3);
}

TEST(Channels, AnEndpointWithoutAnyTakesEveryEvent) {
  EXPECT_TRUE(passes_channels({}, {}));
  EXPECT_TRUE(passes_channels({}, {.channels = {"rome"}}));
}

TEST(Channels, AnEndpointWithSomeTakesOnlyTheEventsThatShareOne) {
  const Endpoint endpoint{.channels = {"berlin", "paris"}};
  EXPECT_TRUE(passes_channels(endpoint, {.channels = {"oslo", "paris"}}));
  EXPECT_FALSE(passes_channels(endpoint, {.channels = {"Berlin", "par", "*"}}));
  EXPECT_FALSE(passes_channels(endpoint, {}));
}

TEST(Channels, AreAnArrayOrATextWithCommas) {
  for (const auto* given : {R"(["b", " a ", "b"])", R"("b, a,b")"})
    EXPECT_THAT(must(three_channels_from(given)), ElementsAre("b", "a")) << given;
  for (const auto* none : {"null", "[]", R"(" ")"})
    EXPECT_THAT(must(three_channels_from(none)), IsEmpty()) << none;
}

TEST(Channels, AreRefusedRatherThanDropped) {
  for (const auto* bad : {R"([""])", R"(["a,b"])", R"("a,,b")", R"(["a\nb"])", "[null]", "{}",
                          R"("a,b,c,d")", "[1,2,3,4]"})
    EXPECT_EQ(error_of(three_channels_from(bad)).field, "channels") << bad;
}

}  // namespace
}  // namespace hookspool
