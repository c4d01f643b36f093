#include "hookspool/intake/data_difference.hpp"

#include <cstddef>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

namespace hookspool {
namespace {

TEST(DataDifference, IsTheStartOfTheFirstTokenThatDiffers) {
  struct Case {
    std::string_view given;
    std::string_view earlier;
    std::string_view pointer;
    std::size_t offset = 0;
    bool is_in_spacing = false;
  };
  const std::vector<Case> cases{
      {"1", "2", "", 0},
      {"1", "12", "", 0},
      {R"({"a":1,"b":"xyz"})", R"({"a":1,"b":"xyw"})", "/b", 11},
      {R"({"a":19.9})", R"({"a":19.90})", "/a", 5},
      {R"({"a":19.90})", R"({"a":19.9})", "/a", 5},
      {R"({"a":1,"b":2})", R"({"b":2,"a":1})", "/a", 1},
      {R"({"a":[{},{"b":[0,1]}]})", R"({"a":[{},{"b":[0,2]}]})", "/a/1/b/1", 17},
      {R"({"a":[]})", R"({"a":{}})", "/a", 5},
      {R"([[1],[2]])", R"([[1],2])", "/1", 5},
      {R"({"a":1, "b":2})", R"({"a":1})", "/b", 6},
      {R"({"a":[1,2]})", R"({"a":[1]})", "/a/1", 7},
      {R"({"a":[1]})", R"({"a":[1,2]})", "/a", 7},
      {R"({"a":{}})", R"({"a":{"b":1}})", "/a", 6},
      {R"({"x":"\",[","a/\u007e":1})", R"({"x":"\",[","a/\u007e":2})", "/a~1~0", 23},
      {R"({"a":"x y"})", R"({"a":"x  y"})", "/a", 5},
      {R"({"a": 1})", R"({"a":1})", "/a", 5, true},
      {R"({"a":1})", R"({"a": 1})", "/a", 5, true},
      {"{}\n", "{}", "", 2, true},
      {"{}", "{}\n", "", 2, true},
  };
  for (const auto& [given, earlier, pointer, offset, is_in_spacing] : cases) {
    const auto found = find_difference(given, earlier.substr(0, given.size() + 1));
    EXPECT_EQ(found.pointer, pointer) << given;
    EXPECT_EQ(found.offset, offset) << given;
    EXPECT_EQ(found.is_in_spacing, is_in_spacing) << given;
  }
}

}  // namespace
}  // namespace hookspool
