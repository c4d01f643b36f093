#include "hookspool/profile/profile.hpp"

#include "hookspool/profile/catalog.hpp"
#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

Profile builtin(std::string_view name) {
  const auto catalog = must(Catalog::compile(builtin_profile_files()));
  return *must(catalog.find(name));
}

Message render(const Profile& profile, const Event& event, const std::string& secret,
               Time now = sample_time + 1min) {
  HmacSha256 hmac;
  return must(profile.render(
      {.event = event, .delivery_id = numbered<DeliveryId>(1), .attempt = 2, .now = now},
      Secret(secret), hmac));
}

constexpr auto vector_secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";

TEST(StandardProfile, GivesThePublishedSignature) {
  // The vector's id is not of hookspool's form, so it takes the placeholder's place in the real
  // file.
  const auto files = builtin_profile_files();
  std::string text(std::ranges::find(files, "standard-raw.toml", &EmbeddedFile::name)->text);
  const std::string placeholder = "${delivery_id}";
  for (auto at = text.find(placeholder); at != std::string::npos; at = text.find(placeholder)) {
    text.replace(at, placeholder.size(), "msg_p5jXN8AQM9LWM0D4loKWxJek");
  }
  const auto message =
      render(must(Profile::compile("vector.toml", text)), {.data = R"({"test": 2432232314})"},
             vector_secret, Time(1'614'265'330s));
  EXPECT_EQ(find_header(message.headers, "webhook-signature"),
            "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
}

TEST(StandardProfile, SplicesItsEnvelopeAroundTheData) {
  const Event event{
      .type = R"(a "b" \)", .occurred_at = sample_time, .data = R"({"z": 19.90, "a": "${type}"})"};
  const auto message = render(builtin("standard"), event, vector_secret);
  EXPECT_EQ(
      message.body,
      R"({"type":"a \"b\" \\","timestamp":"2026-05-11T10:23:45Z","data":{"z": 19.90, "a": "${type}"}})");
  EXPECT_EQ(find_header(message.headers, "Content-Type"), "application/json");
  EXPECT_EQ(find_header(message.headers, "webhook-id"), numbered<DeliveryId>(1).text());
  EXPECT_EQ(find_header(message.headers, "webhook-timestamp"), "1778495085");
  EXPECT_EQ(find_header(message.headers, "Hookspool-Event"), event.type);
  EXPECT_EQ(find_header(message.headers, "Hookspool-Attempt"), "2");
  EXPECT_EQ(render(builtin("standard-raw"), event, vector_secret).body, event.data);
}

TEST(StandardProfile, HasTheDefaultLadderAndTimeout) {
  for (const auto* name : {"standard", "standard-raw"}) {
    EXPECT_THAT(builtin(name).retry, ElementsAre(1min, 5min, 15min, 1h, 6h, 24h));
    EXPECT_EQ(builtin(name).timeout, 15s);
  }
}

TEST(StandardProfile, RetriesAllButSuccessAndGone) {
  const auto rules = builtin("standard").replies;
  for (const int status : {200, 204, 299})
    EXPECT_EQ(judge(rules, status).outcome, Outcome::succeeded);
  for (const int status : {301, 400, 404, 429, 500})
    EXPECT_EQ(judge(rules, status).outcome, Outcome::retry);
  EXPECT_EQ(judge(rules, std::nullopt).outcome, Outcome::retry);
  EXPECT_EQ(judge(rules, 410).outcome, Outcome::failed);
  EXPECT_TRUE(judge(rules, 410).disable_endpoint);
}

TEST(StandardProfile, NeedsASecretOfItsForm) {
  EXPECT_TRUE(builtin("standard").check_secret(make_signing_secret()));
  for (const auto* text : {"hunter2", "whsec_", "whsec_not base64!"}) {
    EXPECT_THAT(detail_of(builtin("standard").check_secret(Secret(text))),
                HasSubstr("whsec_ followed by base64"));
  }
}

TEST(ProfileFile, DescribesAnotherFormat) {
  const auto profile = must(Profile::compile("mine.toml", R"(
      retry = ["10s"]
      timeout = "5s"
      headers = { Z-First = "${attempt}", A-Second = "sha256=${signature}" }
      signature = { content = "${body}" }
      replies = [{ status = 404, outcome = "retry" }, { status = ["4xx"], outcome = "acknowledged" }])"));
  // RFC 4231, test case 2.
  const auto message = render(profile, {.data = "what do ya want for nothing?"}, "Jefe");
  EXPECT_EQ(message.headers.at(1).name, "Z-First");
  EXPECT_EQ(message.headers.at(2).value,
            "sha256=5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843");
  EXPECT_EQ(profile.name, "mine");
  EXPECT_THAT(profile.retry, ElementsAre(10s));
  EXPECT_EQ(profile.timeout, 5s);
  EXPECT_EQ(judge(profile.replies, 404).outcome, Outcome::retry);
  EXPECT_EQ(judge(profile.replies, 422).outcome, Outcome::acknowledged);
}

TEST(ProfileFile, AMistakeHasItsFileLineAndCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"\ntimout = '5s'", "p.toml:2: `timout`: This key is not known. Did you mean `timeout`?"},
      {"body = '${dta}'",
       "p.toml:1: `body`: There is no placeholder \"dta\" here. Did you mean `data`?"},
      {"body = '${signature}'", "no placeholder \"signature\" here"},
      {"body = '${data'", "not closed"},
      {"[headers]\nX = '${body}'", "p.toml:2: `X`: There is no placeholder"},
      {"[headers]\nHost = 'a'", "sets this header itself"},
      {"[headers]\nX = \"a\\nb\"", "one line"},
      {"[headers]\n'a b' = 'c'", "letters, digits"},
      {"[headers]\nX = '${signature}'", "needs a [signature] table"},
      {"[signature]\ncontent = '${body}'", "No header sends the signature"},
      {"[[replies]]\nstatus = 410", "`outcome` is missing"},
      {"[[replies]]\nstatus = 99\noutcome = 'failed'", "p.toml:2: `status`"},
      {"retry = [1]", "not a duration"},
      {"\n\nbody = ", "p.toml:3: "},
  };
  for (const auto& [text, expected] : cases)
    EXPECT_THAT(detail_of(Profile::compile("p.toml", text)), HasSubstr(expected));
}

}  // namespace
}  // namespace hookspool
