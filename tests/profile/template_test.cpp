#include "hookspool/profile/template.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "hookspool/profile/test_event.hpp"
#include "support/properties.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

using Syntax = Template::Syntax;

Result<std::string> filled(std::string_view text, std::string_view data,
                           const Template::Options& options = {}) {
  const auto compiled = Template::compile(text, options);
  if (!compiled) return Failure(compiled.error());
  return compiled->render({.event = {.type = "order.paid", .occurred_at = sample_time + 250ms},
                           .destination = sample_destination(),
                           .data = data});
}

struct Example {
  std::string text;
  std::string data;
  std::string expected;
};

void expect_results(Syntax syntax, const std::vector<Example>& examples) {
  for (const auto& [text, data, expected] : examples)
    EXPECT_EQ(must(filled(text, data, {.syntax = syntax})), expected) << text;
}

void expect_errors(Syntax syntax, const std::vector<Example>& examples) {
  for (const auto& [text, data, expected] : examples)
    EXPECT_THAT(detail_of(filled(text, data, {.syntax = syntax})), HasSubstr(expected)) << text;
}

TEST(Template, FollowsPointersAndKeepsTheBytesOfValues) {
  const std::string data =
      R"({"a": [0, {"b": 19.90}], "x/y~": 1e400, "n:s": "\u00e9", "": {"Order No": 7}, "a2": 1, "a2": 2})";
  expect_results(Syntax::json,
                 {{"${data/a/1/b}", data, "19.90"},
                  {"${data/a/1}", data, R"({"b": 19.90})"},
                  {"${data/x~1y~0}", data, "1e400"},
                  {R"([${data/"n:s"},"<${data/"n:s"}>"])", data, R"(["\u00e9","<\u00e9>"])"},
                  {R"(${data/""/Order No})", data, "7"},
                  {"${data/a2}", data, "2"},
                  {R"({${data/a/0}:"${"${"}"})", data, R"({"0":"${"})"}});
}

TEST(Template, TakesADefaultForWhatIsMissingOrNull) {
  const std::string data = R"({"nil": null, "empty": "", "no": false})";
  expect_results(
      Syntax::json,
      {{"[${data/x|none},${data/x|007},${data/x|1.50},${data/x|}]", data,
        R"(["none","007",1.50,""])"},
       {R"([${data/x|{"a":"}"}},${data/x|"1"},${data/x|null}])", data, R"([{"a":"}"},"1",null])"},
       {"[${data/nil},${data/nil|0},${data/empty|0},${data/no|0}]", data, R"([null,0,"",false])"},
       {"${data/x|${reference|${type}}}", data, R"("order.paid")"},
       {R"([${data/nil:date},${data/x:date|never},"${data/x|null}"])", data,
        R"([null,"never",""])"}});
}

TEST(Template, NamesThePointerOfWhatIsMissingButNoValue) {
  const std::string data =
      R"({"nil": null, "s": "private", "a": [{"b": [{"c": 1}]}, {"b": [{"c": 1}, {}]}]})";
  const std::vector<Example> examples{
      {"${data/x/y}", data, "${data/x/y}: The data has no value at /x/y."},
      {"${data/s/0}", data, "no value at /s/0."},
      {"${data/nil}", data, "has null at /nil."},
      {"${for i in data/a}${for j in i/b}${j/c}${end}${end}", data, "no value at /a/1/b/1/c."},
      {"${for i in data}${i/c}${end}", "[{}]", "no value at /0/c."},
      {"${for i in data/s}${end}", data, "no array at /s."},
      {"${data/s:unix}", data, "at /s does not fit. It must be a date"},
      {"${data/s:number}", data, "at /s does not fit. It must be a number"},
      {"${data/s}", R"({"s": "private\ud83d"})", "half of a surrogate pair"}};
  expect_errors(Syntax::plain, examples);
  for (const auto& example : examples)
    EXPECT_THAT(detail_of(filled(example.text, example.data)), testing::Not(HasSubstr("private")));
}

TEST(Template, WritesTimesInTheUsualForms) {
  const std::string data = R"({"local": "2026-05-11T00:30:00+02:00", "day": "2026-05-11",
      "bare": "2026-05-11 07:08:09", "unix": 1778495025, "sap": "/Date(1778495025250)/"})";
  expect_results(Syntax::plain,
                 {{"${occurred_at} ${occurred_at:odata}", data,
                   "2026-05-11T10:23:45.250Z /Date(1778495025250)/"},
                  {"${occurred_at:datetime}|${occurred_at:yyyymmdd}${occurred_at:hhmmss}", data,
                   "2026-05-11 10:23:45|20260511102345"},
                  {"${data/local:date} ${data/local:time} ${data/local:utc}", data,
                   "2026-05-11 00:30:00 2026-05-10T22:30:00Z"},
                  {"${data/day:yyyymmdd} ${data/bare:hhmmss} ${data/unix:date}", data,
                   "20260511 070809 2026-05-11"},
                  {"${data/unix:offset} ${data/sap:unix_ms}", data,
                   "2026-05-11T10:23:45+00:00 1778495025250"}});
  expect_errors(Syntax::plain, {{"${data/bare:unix}", data, "with a zone"},
                                {"${data:date}", R"("2026-02-30")", "must be a date"},
                                {"${data:date}", R"("2026-05-11T10:00:00+99")", "must be a date"}});
}

TEST(Template, ConvertsTexts) {
  expect_results(
      Syntax::json,
      {{"${data:number}", R"(" 19.90")", "19.90"},
       {"[${data:cut=3},${data:shorten=3},${data:shorten=4}]", R"("ä😀cd")",
        R"(["ä😀c","ä😀…","ä😀cd"])"},
       {"[${for x in data}${x:number|null}${end}]", R"(["000123","-00.50","0",""])",
        "[123,-0.50,0,null]"},
       {"[${for x in data}${x:odata|null}${end}]", R"(["20260511","2026-05-11",1778457600000,""])",
        R"j(["/Date(1778457600000)/","/Date(1778457600000)/","/Date(1778457600000)/",null])j"},
       {"${data:base64:percent}", R"("ü")", R"("w7w%3D")"}});
}

TEST(Template, RepeatsPartsAndPutsInTheCommasOfJson) {
  const std::string loop = "${for x in data}${x}${end}";
  expect_results(
      Syntax::json,
      {{"[" + loop + "]", "[]", "[]"},
       {"[0, " + loop + ", 9]", "[]", "[0,  9]"},
       {"[" + loop + "," + loop + "]", "[1, 2]", "[1,2,1,2]"},
       {"[${for x in data}${if x}[${x:index},${x:position}]${end}${end}]",
        R"(["",1,[ ],{},0,null,false])", "[[1,2],[4,5]]"},
       {R"({${if data/a}"a":1${end},${for x in data/b|[7]}${x}:2${end}})", "{}", R"({"7":2})"},
       {R"("${for x in data}${for y in x}${y}${between}+${end}${between}, ${end}")",
        "[[1,2],[],[3]]", R"("1+2, , 3")"}});
}

TEST(Template, EscapesForEdifactAndRefusesWhatXmlCannotHold) {
  expect_results(Syntax::edifact,
                 {{"NAD+${data}'", R"("O'Neil+Co: 1?")", "NAD+O?'Neil?+Co?: 1?\?'"}});
  expect_errors(Syntax::xml, {{"<a>${data}</a>", R"("\u0001")", "control character"},
                              {"<a><![CDATA[${data}]]></a>", R"("\uFFFF")", "control character"}});
}

TEST(Template, KeepsToTheSeparatorsThatItsOwnTextHas) {
  expect_results(Syntax::edifact,
                 {{"UNA|*.# ~NAD*${data}~", R"("a*b~c+#")", "UNA|*.# ~NAD*a#*b#~c+##~"}});
  expect_results(Syntax::unknown, {{"N1*${data}~", R"("A-1, b: 2.0")", "N1*A-1, b: 2.0~"}});
  expect_errors(Syntax::unknown,
                {{"N1*${data}~", R"("a~b")", "one of \\*~"}, {"a\t${data}", R"("a\tb")", "a tab"}});
}

TEST(Template, LeavesNoMarkupButKeepsOrdinaryTextReadable) {
  const auto in_markdown = [](std::string_view data) {
    return must(filled("*${data}*", data, {.markup = Markup::markdown}));
  };
  EXPECT_EQ(in_markdown(R"j("del_1 ERP-1 (a.b): 19.90 #4")j"), "*del_1 ERP-1 (a.b): 19.90 #4*");
  EXPECT_EQ(in_markdown(R"("1. a\n - __b__\n-# c")"), "*1\\. a\n \\- \\_\\_b\\_\\_\n\\-# c*");
  EXPECT_EQ(must(filled("[${data/a},${data/n}]", R"({"a": ["\u003c"], "n": 1.0})",
                        {.syntax = Syntax::json, .markup = Markup::entities})),
            R"(["[\"\\u003c\"]",1.0])");
}

TEST(Template, AMistakeHasItsCauseAndItsPlace) {
  expect_errors(Syntax::plain, {{"a\nü ${data.x}", "1",
                                 "has slashes, as in ${data/lines/0/sku}. See line 2, column 3"},
                                {"${data/a ${type}", "1", "unlikely name"},
                                {"${data/a | 0}", "1", "no spaces around"},
                                {"${data/a|never:date}", "1", "before the bar"},
                                {"${data/a|${now}:date}", "1", "before the bar"},
                                {"${data/a.b|0}", "1", "only slashes"},
                                {"${if data/a=1}${end}", "1", "no comparisons"},
                                {"${endfor}", "1", "ends with ${end}"},
                                {"${data/a~2}", "1", "not a JSON Pointer"},
                                {"${data/a:unx}", "1", "Did you mean `unix`?"},
                                {"${data:cut}", "1", ":cut=200"},
                                {"${type:date}", "1", "is no time"},
                                {"${type/a}", "1", "has no parts"},
                                {"${data|[1}", "1", "is not JSON"},
                                {"${data|a${type}}", "1", "not a mix"},
                                {"${data|a\nb}", "1", "not closed on its line"},
                                {" ${if data}", "1", "Add its ${end}. See line 1, column 2"},
                                {"${end}", "1", "closes no block"},
                                {"${between}", "1", "once in a loop"},
                                {"${for data/a}", "1", "Write a loop like"},
                                {"${for type in data}${end}", "1", "another name"},
                                {"${for x in type}${end}", "1", "goes over an array"},
                                {"${for x in data}${end}${x}", "1", "no placeholder \"x\""}});
  expect_errors(Syntax::json, {{"[${type}${type}]", "1", "line 1, column 9"},
                               {"[1,${if data}2,${end}3]", "1", "commas outside"},
                               {"[${if data}1${end}${if data}2${end}]", "1", "whole items"},
                               {"[${if data}1],[2${end}]", "1", "whole items"},
                               {R"({"a":${if data}1${end}})", "1", "whole items"},
                               {R"(["${if data}a","b${end}"])", "1", "one string"},
                               {"[${for x in data}1${between}2${end}]", "1", "commas outside"},
                               {R"("\u00${type}")", "1", "escape"},
                               {R"({"a":"${type})", "1", "Close each"}});
  expect_errors(Syntax::xml, {{"<a ${type}/>", "1", "quotes of an attribute"},
                              {"<a><!-- ${type} --></a>", "1", "cannot be escaped"},
                              {"<a>&${type};</a>", "1", "&amp;"},
                              {"<a>\n<b></a>", "1", "is \"b\". See line 2, column 4"},
                              {"<a><b>", "1", "not closed. Add its end tag. See line 1, column 4"},
                              {"<a>${if data}</a><a>${end}</a>", "1", "whole elements"},
                              {"<a b='${if data}' c='${end}'/>", "1", "whole elements"}});
  expect_errors(Syntax::csv,
                {{"PO-${type}", "1", "needs quotes"}, {"${type}x", "1", "needs quotes"}});
  expect_errors(Syntax::path, {{"a%${type}", "1", "%25"}, {"a#b", "1", "no ? or #"}});
}

TEST(Template, StaysInProportionToTheData) {
  const auto data = fmt::format("[{}]", fmt::join(std::vector<int>(2000, 0), ","));
  const std::string loops = "${for a in data}${for b in data}${for c in data}";
  expect_errors(Syntax::plain, {{"${for a in data}" + std::string(100, 'x') + "${end}", data,
                                 "would have more than"},
                                {loops + "${end}${end}${end}", data, "too much work"}});
  const auto lines = "${for a in data}" + std::string(40, 'x') + "${end}";
  EXPECT_EQ(must(filled(lines, data)).size(), 80'000);

  std::string many;
  for (int i = 0; i <= 1000; ++i) many += "${type}";
  EXPECT_THAT(detail_of(filled(many, "1")), HasSubstr("1000 placeholders"));
}

// Most of these texts are refused. Those that pass must give JSON, however their blocks turn out.
RC_GTEST_PROP(Template, ThatIsAcceptedAsJsonGivesJsonForAllData, ()) {
  const auto token = rc::gen::element<std::string>(
      "[", "]", "{", "}", ",", ",", ":", "\"", "1", "\"k\":", " ", "\\", "${data/v}", "${attempt}",
      "${if data/v}", "${for x in data/list}", "${end}", "${end}", "${between}",
      "${if data/v}${data/v}${end}", "${for y in data/list}${y}${end}",
      "${if data/v}\"k\":1${end}");
  for (int tried = 0; tried < 100; ++tried) {
    const auto count = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(1, 7));
    const auto tokens = *rc::gen::container<std::vector<std::string>>(count, token);
    const auto inside = fmt::format("{}", fmt::join(tokens, ""));
    for (const auto& text : {"[" + inside + "]", "{" + inside + "}"}) {
      if (!Template::compile(text, {.syntax = Syntax::json})) continue;
      for (const auto* data : {R"({"v": "", "list": []})", R"({"v": -1, "list": [{}]})",
                               R"({"v": "\"]\\", "list": ["", [1], 2]})"}) {
        RC_LOG() << text << " with " << data << '\n';
        RC_ASSERT(nlohmann::json::accept(must(filled(text, data, {.syntax = Syntax::json}))));
      }
    }
  }
}

}  // namespace
}  // namespace hookspool
