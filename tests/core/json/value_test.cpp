#include "hookspool/core/json/value.hpp"

#include <nlohmann/json.hpp>

#include "support/properties.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

using namespace std::string_literals;

Result<JsonValue> parse(std::string_view text) {
  return JsonValue::parse(text, 256);
}

TEST(Json, TakesAllThatTheGrammarAllows) {
  for (const auto* text :
       {"0", "-0.0e-0", "1e999999999999", "123456789012345678901234567890", R"("\ud83d")",
        R"("\u0000\/")", "\"\x7f\"", "[]", "{ }", R"({"":null,"":true})"}) {
    EXPECT_EQ(must(parse(text)).source(), text);
  }
}

TEST(Json, SaysWhereAMistakeIsAndWhatItMayBe) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{\"a\": \"x\ny\"}", "line 1, column 9: a string has a raw line break"},
      {"{\n  \"ü\": 1,\n}", "line 3, column 1: there is a trailing comma"},
      {"{\"ü\": 19,90}", "line 1, column 10: a number has a decimal comma"},
      {R"({"a":1},{"a":2})", "column 8: more follows the first value"},
      {"{}\0junk"s, "column 3: more follows the first value"},
      {R"({"zip": 01067})", "cannot start with 0"},
      {R"({"path": "C:\Users"})", "unknown escape"},
      {R"({'a': 1})", "straight double quotes"},
      {R"({"a": NaN})", "expected a value"},
      {R"({"size": "12" x 8"})", "quote inside a string"},
      {R"({"a": "Müll)", "Content-Length counts bytes"},
      {"{\"a\": \"M\xC3", "Content-Length counts bytes"},
      {"{\"a\": \"\xF0\x9F\x93", "Content-Length counts bytes"},
      {" \r\n", "The body is empty"},
      {"type=a&data=1", "seems to be a form"},
      {"--boundary\r\n", "seems to be a multipart form"},
      {"<?xml version=", "seems to be XML"},
      {"\x1f\x8b\x08", "seems to be gzip"},
  };
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(error_of(parse(text)).code, Code::invalid_json) << text;
    EXPECT_THAT(detail_of(parse(text)), HasSubstr(expected));
  }
}

TEST(Json, AsksForTheCharsetOfWhatIsNotUtf8) {
  const auto error = error_of(parse("{\"a\": \"M\xFCller\"}"));
  EXPECT_EQ(error.code, Code::invalid_encoding);
  EXPECT_THAT(error.detail, AllOf(HasSubstr("offset 8"), HasSubstr("charset=")));
}

TEST(Json, StopsAtItsDepthLimit) {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '[') + std::string(depth, ']');
  };
  EXPECT_TRUE(parse(nested(256)));
  EXPECT_EQ(error_of(parse(nested(257))).code, Code::json_too_deep);
  EXPECT_EQ(error_of(parse(nested(1'000'000))).code, Code::json_too_deep);
}

TEST(Json, PointsAtEachChildAsItWasWritten) {
  auto members = must(parse(R"( { "a\u0062" : [1, "]"] , "c":19.90 } )")).children();
  const auto first = must(members.next());
  EXPECT_EQ(first.name, "ab");
  EXPECT_EQ(first.value.source(), R"([1, "]"])");
  EXPECT_EQ(must(must(members.next()).value.text()), "19.90");
  EXPECT_FALSE(members.next());
}

std::vector<std::string_view> sources_of_children(const JsonValue& value) {
  std::vector<std::string_view> sources;
  auto children = value.children();
  while (const auto child = children.next()) sources.push_back(child->value.source());
  return sources;
}

TEST(Json, FindsTheChildrenWhereverTheLongestIs) {
  const std::vector<std::pair<std::string, std::vector<std::string_view>>> cases{
      {R"({"a": {"b": [1, 2]} , "c": 1})", {R"({"b": [1, 2]})", "1"}},
      {R"({"a": [], "b": "}]\"" , "c": {}})", {"[]", R"("}]\"")", "{}"}},
      {"[[1], 12345 ]", {"[1]", "12345"}},
      {"[]", {}},
      {"1", {}}};
  for (const auto& [text, children] : cases) {
    EXPECT_EQ(sources_of_children(must(parse(text))), children) << text;
    const auto in_array = "[[[0]], " + text + ", 0]";
    EXPECT_EQ(sources_of_children(must(JsonValue::parse_array(in_array, 256, 3)).at(1)), children);
    const auto in_lines = "[[0]]\n" + text + "\n0";
    EXPECT_EQ(sources_of_children(must(JsonValue::parse_lines(in_lines, 256, 3)).at(1)), children);
  }
}

RC_GTEST_PROP(Json, AgreesWithAnotherParserOnDamagedDocuments, ()) {
  const std::string sample =
      R"({"a": [1, -2.5e+3, true, false, null, {}], "ü\n\u00e9": {"c": "x y"}})";
  const auto edit = rc::gen::pair(rc::gen::inRange<std::size_t>(0, sample.size()),
                                  rc::gen::elementOf("{}[],:\"\\ \n0-+.eut/\x01\xC3\xBC"s));
  for (int round = 0; round < 30; ++round) {
    auto text = sample;
    for (int edits = 0; edits <= round % 2; ++edits) {
      const auto [place, byte] = *rc::gen::resize(100, edit);
      text[place] = byte;
    }
    RC_ASSERT(parse(text).has_value() == nlohmann::json::accept(text));
  }
}

}  // namespace
}  // namespace hookspool
