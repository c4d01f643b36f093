#include "hookspool/core/json/writer.hpp"

#include <cstdint>
#include <limits>
#include <map>

#include <nlohmann/json.hpp>

#include "support/properties.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

TEST(JsonWriter, WritesEachTypeAsTheApiDocumentsIt) {
  const JsonObject object{{"null", nullptr},
                          {"flag", true},
                          {"count", std::numeric_limits<std::int64_t>::min()},
                          {"whole", 2.0},
                          {"part", 0.125},
                          {"text", "a"},
                          {"time", sample_time},
                          {"wait", Duration(5min)},
                          {"state", EndpointState::paused},
                          {"rate", must(Rate::parse("10/s"))},
                          {"absent", std::optional<int>()},
                          {"list", std::vector<std::optional<int>>{1, std::nullopt}},
                          {"inner", JsonObject()}};
  EXPECT_EQ(object.source(),
            R"({"null":null,"flag":true,"count":-9223372036854775808,"whole":2.0,"part":0.125,)"
            R"("text":"a","time":"2026-05-11T10:23:45Z","wait":"5m","state":"paused",)"
            R"("rate":"10/s","absent":null,"list":[1,null],"inner":{}})");
}

TEST(JsonWriter, KeepsTheBytesOfAValueThatIsPutIn) {
  const auto data = must(JsonValue::parse(R"({"total": 19.90, "a":"\u00e9"})", 1));
  EXPECT_EQ(JsonObject().add("data", data).source(), R"({"data":{"total": 19.90, "a":"\u00e9"}})");
}

TEST(JsonWriter, WritesWhatIsEmptyAsNullOnlyWhenAskedTo) {
  const std::vector<std::string> none;
  EXPECT_EQ(
      Json(std::vector{Json(""), Json(none), Json::or_null(std::string()), Json::or_null(none)})
          .source(),
      R"(["",[],null,null])");
}

TEST(JsonWriter, WritesCheckedJsonAsItIsAndNoneAsNull) {
  EXPECT_EQ(Json::of_checked_or_null("[1, 2.50]").source(), "[1, 2.50]");
  EXPECT_EQ(Json::of_checked_or_null("").source(), "null");
}

TEST(JsonWriter, AddsTheMembersOfAnotherObjectInTheirOrder) {
  JsonObject object{{"a", 1}};
  object.add_members_of(must(JsonValue::parse(R"({"c": 19.90, "b":[1, 2]})", 2)));
  object.add_members_of(JsonObject());
  EXPECT_EQ(object.source(), R"({"a":1,"c":19.90,"b":[1, 2]})");
}

TEST(JsonWriter, ReplacesBytesThatAreNotUtf8) {
  EXPECT_EQ(Json("a\xff").source(), "\"a\xef\xbf\xbd\"");
}

RC_GTEST_PROP(JsonWriter, AnyNameAndTextStayText, ()) {
  using Texts = std::map<std::string, std::string>;
  const auto ascii = rc::gen::container<std::string>(rc::gen::inRange<char>(0, 127));
  const auto members = *rc::gen::container<Texts>(ascii, ascii);
  JsonObject object;
  for (const auto& [name, text] : members) object.add(name, text);
  RC_ASSERT(nlohmann::json::parse(object.source()).get<Texts>() == members);
}

}  // namespace
}  // namespace hookspool
