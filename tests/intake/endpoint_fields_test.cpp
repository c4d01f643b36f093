#include "hookspool/intake/endpoint_fields.hpp"

#include <string>

#include "support/results.hpp"

namespace hookspool {
namespace {

Result<Endpoint> with_options(std::string_view request, Endpoint endpoint = {}) {
  const auto fields =
      HS_TRY(Fields::from_object(must(JsonValue::parse(request, 9)), endpoint_field_names()));
  HS_TRY(read_options(fields, {}, endpoint));
  return endpoint;
}

Result<Endpoint> loaded(std::string_view document) {
  Endpoint endpoint;
  HS_TRY(load_options(document, endpoint));
  return endpoint;
}

constexpr std::string_view many_options =
    R"({"name":"Shop","description":"a\nb","alias":"shop","former_id":"7",)"
    R"("metadata":{"a":"","b":"\n"},"events":["order.*"],"channels":["rome","berlin"],)"
    R"("filter":{"/total": 19.90},)"
    R"("retry":["0s","90s"],"timeout":"1500ms","max_concurrency":3,"rate_limit":"3/10s",)"
    R"("success_statuses":["2xx","302"]})";

TEST(EndpointOptions, AreStoredAsTheyWereGiven) {
  EXPECT_EQ(options_document(must(with_options(many_options))), many_options);
  EXPECT_EQ(options_document(must(loaded(many_options))), many_options);
}

TEST(EndpointOptions, GoBackToTheirDefaultsWithNull) {
  JsonObject nulls;
  for (const auto name : endpoint_field_names()) nulls.add(name, nullptr);
  EXPECT_EQ(options_document(must(with_options(nulls.source(), must(loaded(many_options))))), "{}");
}

TEST(EndpointOptions, StayAsTheyAreUnlessTheyAreMentioned) {
  EXPECT_EQ(options_document(must(with_options("{}", must(loaded(many_options))))), many_options);
}

TEST(EndpointOptions, KeepReadableSecretsWhichNoRequestCanSet) {
  constexpr std::string_view readable = R"({"readable_secrets":true})";
  EXPECT_EQ(options_document({.has_readable_secrets = true}), readable);
  EXPECT_TRUE(must(loaded(readable)).has_readable_secrets);
  EXPECT_EQ(error_of(with_options(readable)).code, Code::unknown_field);
}

TEST(EndpointOptions, KeepAnEmptyLadderApartFromTheProfiles) {
  const auto document = options_document(must(with_options(R"({"retry": []})")));
  EXPECT_THAT(must(must(loaded(document)).retry), IsEmpty());
  EXPECT_FALSE(must(loaded("{}")).retry);
}

TEST(EndpointOptions, LoadEvenIfARequestCouldNoLongerSetThem) {
  const auto document = JsonObject{{"description", std::string(501, 'a')}}.source();
  EXPECT_EQ(error_of(with_options(document)).field, "description");
  EXPECT_EQ(must(loaded(document)).description.size(), 501);
}

TEST(EndpointOptions, AreNotLoadedInPart) {
  EXPECT_THAT(detail_of(loaded(R"({"from_the_future":1})")),
              AllOf(HasSubstr("from_the_future"), HasSubstr("newer release")));
  for (const auto* damaged :
       {"", "[]", R"({"secret":"a"})", R"({"events":"a"})", R"({"timeout":5})"})
    EXPECT_FALSE(loaded(damaged)) << damaged;
}

}  // namespace
}  // namespace hookspool
