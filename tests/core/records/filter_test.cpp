#include "hookspool/core/records/filter.hpp"

#include <array>
#include <vector>

#include "support/results.hpp"

namespace hookspool {
namespace {

Result<Filter> filter(std::string_view json) {
  return JsonValue::parse(json, 9).and_then(Filter::parse);
}

TEST(Filter, ComparesValuesByWhatTheyMean) {
  const std::string data =
      R"({"total": 19.90, "id": 123456789012345678901234567890, "zero": -0.0, "n": "7",
      "a/b~": {"caf\u00e9": "\u00e9"}, "lines": [{"sku": "A"}, {"sku": "B"}], "paid": true, "note": null})";
  for (const auto* json :
       {"{}", R"({"/total": 1.99e1, "/paid": true})", R"({"/total": [5, 1990E-2]})",
        R"({"/id": 123456789012345678901234567890})", R"({"/zero": 0})", R"({"/a~1b~0/café": "é"})",
        R"({"/lines/1/sku": "B"})", R"({"/note": null})"}) {
    EXPECT_TRUE(must(filter(json)).passes(data)) << json;
  }
  for (const auto* json :
       {R"({"/total": 199})", R"({"/total": -19.9})", R"({"/total": 19.9, "/paid": false})",
        R"({"/id": 123456789012345678901234567891})", R"({"/n": 7})", R"({"/paid": "true"})",
        R"({"/Total": 19.9})", R"({"/missing": null})", R"({"/lines/01/sku": "B"})",
        R"({"/lines/2/sku": "B"})", R"({"/total/x": 1})"}) {
    EXPECT_FALSE(must(filter(json)).passes(data)) << json;
  }
  EXPECT_TRUE(must(filter(R"({"": 5})")).passes(" 5\n"));
}

TEST(Filter, RefusesWhatCouldNeverPass) {
  for (const auto* json : {"[]", R"({"country": "DE"})", R"({"/a~2": 1})", R"({"/a": []})",
                           R"({"/a": {"b": 1}})", R"({"/a": [[1]]})", R"({"/a": 1, "/a": 2})"}) {
    EXPECT_EQ(error_of(filter(json)).code, Code::invalid_value) << json;
  }
}

TEST(Filter, ManyAreJudgedTogetherAsEachIsAlone) {
  const std::array all{must(filter(R"({"/a/b": 1})")),
                       must(filter(R"({"/a/c/1": "x", "/d": null})")),
                       must(filter(R"({"/a/c/2": "x"})")), must(filter(R"({"/a": 1})")), Filter()};
  std::vector<const Filter*> filters;
  filters.reserve(all.size());
  for (const auto& one : all) filters.push_back(&one);
  // Of two members with one name only the last counts, with all that is in it.
  EXPECT_THAT(Filter::judge(filters, R"({"a": {"b": 1}, "d" : null, "a": {"c": [ {}, "x" ]}})"),
              testing::ElementsAre(false, true, false, false, true));
}

}  // namespace
}  // namespace hookspool
