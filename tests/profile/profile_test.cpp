#include "hookspool/profile/profile.hpp"

#include "hookspool/core/text/base64.hpp"
#include "profile/rendering.hpp"

namespace hookspool {
namespace {

constexpr auto vector_secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";

Verdict verdict_of(std::span<const ReplyRule> rules, std::optional<int> status) {
  return judge({.of_profile = rules}, {.status = status}).verdict;
}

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
    EXPECT_EQ(verdict_of(rules, status).outcome, Outcome::succeeded);
  for (const int status : {301, 400, 404, 429, 500})
    EXPECT_EQ(verdict_of(rules, status).outcome, Outcome::retry);
  EXPECT_EQ(verdict_of(rules, std::nullopt).outcome, Outcome::retry);
  EXPECT_EQ(verdict_of(rules, 410).outcome, Outcome::failed);
  EXPECT_TRUE(verdict_of(rules, 410).disable_endpoint);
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
  EXPECT_EQ(verdict_of(profile.replies, 404).outcome, Outcome::retry);
  EXPECT_EQ(verdict_of(profile.replies, 422).outcome, Outcome::acknowledged);
}

TEST(ProfileFile, SignsTheSameWhenItIsSavedWithWindowsLineEnds) {
  std::string text = "\xEF\xBB\xBF";
  for (const char c : builtin("nitro-sign").source) text += c == '\n' ? "\r\n" : std::string(1, c);
  const auto signature_by = [](const Profile& profile) {
    return std::string(find_header(render(profile, {.data = "{}"}, "s").headers, "Signature"));
  };
  EXPECT_EQ(signature_by(must(Profile::compile("windows.toml", text))),
            signature_by(builtin("nitro-sign")));
}

TEST(ProfileFile, WritesEachFormOfAValue) {
  const auto profile =
      must(Profile::compile("p.toml",
                            "body = "
                            "'[${now},${now:seconds},${now:offset},${now:http},${now:unix},${now:"
                            "unix_ms},${tenant},${reference},${host},${path},${key_id}]'"));
  EXPECT_EQ(
      render(profile, {.tenant = "a\"b", .data = "1"}, "s", sample_time + 250ms).body,
      R"(["2026-05-11T10:23:45.250Z","2026-05-11T10:23:45Z","2026-05-11T10:23:45+00:00","Mon, 11 May 2026 10:23:45 GMT",1778495025,1778495025250,"a\"b","","shop.test:8443","/in",")" +
          numbered<EndpointId>(9).text() + "\"]");
}

TEST(Members, AreAddedWhereTheDataLacksThemAndNeverStandTwice) {
  const auto body_for = [](std::string data) {
    return render(builtin("atomyx"),
                  {.id = numbered<EventId>(3),
                   .type = "approved",
                   .occurred_at = sample_time,
                   .data = std::move(data)},
                  "s")
        .body;
  };
  const auto rest = R"("event_id":")" + numbered<EventId>(3).text() +
                    R"(","event_type":"approved","occurred_at":"2026-05-11T10:23:45Z",)";
  EXPECT_EQ(body_for(" { } "), "{" + rest + R"("status":"approved","attempt":2})");
  EXPECT_EQ(
      body_for(
          R"({"a": 1, "st\u0061tus": null, "attempt": 9, "b": {"attempt": 19.90}, "a": "\u00e9"})"),
      R"({"st\u0061tus": null,"b": {"attempt": 19.90},"a": "\u00e9",)" + rest + R"("attempt":2})");
}

TEST(Requirements, NameTheMemberThatIsWrong) {
  const std::string id = R"("order_id": "3F2B8C1E-5d47-4a9b-b6e0-7c1d2a9f4e58")";
  const std::vector<std::array<std::string, 3>> cases{
      {"atomyx", "[]", "data"},
      {"order-callback", "{" + id + "}", "data.ok"},
      {"order-callback", R"({"ok": "true", )" + id + "}", "data.ok"},
      {"order-callback", R"({"ok": true, "ok": 1, )" + id + "}", "data.ok"},
      {"order-callback", R"({"ok": true, "order_id": "3f2b8c1e5d474a9bb6e07c1d2a9f4e58"})",
       "data.order_id"},
      {"nitro-pdf", R"({"jobId": "a", "location": "b"})", "data.jobID"},
      {"nitro-pdf", R"({"jobID": "a", "location": 1})", "data.location"}};
  for (const auto& [name, data, field] : cases) {
    EXPECT_EQ(
        error_of(builtin(name).check_event({.event = {.data = data}, .destination = {}})).field,
        field)
        << data;
    EXPECT_FALSE(try_render(builtin(name), {.data = data}, {.current = Secret("s")}));
  }

  auto data = R"({"ok": false, )" + id + R"(, "file": ")";
  data += std::string(4'500'000 - data.size() - 2, 'x') + "\"}";
  EXPECT_TRUE(builtin("order-callback").check_event({.event = {.data = data}, .destination = {}}));
  const auto error = error_of(
      builtin("order-callback").check_event({.event = {.data = data + " "}, .destination = {}}));
  EXPECT_EQ(error.code, Code::body_too_large);
  EXPECT_THAT(error.detail, HasSubstr("object_key or a hosted URL"));
}

TEST(Ed25519, GivesThePublishedSignatureFromEitherFormOfKey) {
  // RFC 8032, 7.1, test 2.
  const auto seed =
      must(from_hex("4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb"));
  const auto key =
      must(from_hex("3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c"));
  const auto profile = must(Profile::compile(
      "p.toml",
      "headers.S = '${signature}'\nsignature = { algorithm = 'ed25519', content = '${body}' }"));
  for (const auto& bytes : {seed, seed + key}) {
    const auto secret = "whsk_" + to_base64(bytes);
    EXPECT_EQ(find_header(render(profile, {.data = "r"}, secret).headers, "S"),
              "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da085ac1e43e15996e458f"
              "3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00");
    EXPECT_EQ(must(profile.signature).public_key(Secret(secret)), "whpk_" + to_base64(key));
  }
  for (const auto& wrong :
       {"whsec_" + to_base64(seed), "whsk_" + to_base64(seed + seed), std::string("whsk_YQ==")})
    EXPECT_FALSE(profile.check_secret(Secret(wrong)));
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
      {R"(body = '{"t":${type} ${tenant}}')", "p.toml:1: `body`: This does not give JSON"},
      {"method = 'HEAD'", "p.toml:1: `method`: \"HEAD\" is not one of POST, PUT"},
      {"method = 'GET'\nbody = '1'", "p.toml:2: `body`: A GET has no body"},
      {"[query]\na = 'b'\n'c.d' = '${dta}'", "p.toml:3: `c.d`: There is no placeholder"},
      {"escape = 'html'", "p.toml:1: `escape`"},
      {"expected_headers = ['a b']", "p.toml:1: `expected_headers`"},
      {"[[replies]]\nvalue = 1\noutcome = 'retry'", "`pointer` is missing"},
      {"[[replies]]\npointer = 'ok'\nvalue = 1\noutcome = 'retry'",
       "p.toml:1: `replies`: `pointer`"},
      {"path = '${data/id}'\n[types]\npaid = '{}'", "p.toml:3: `paid`: The request's path"},
      {"body = '[-${occurred_at:unix}]'", "p.toml:1: `body`: This does not give JSON"},
      {"[fixed_members]\na = '0.${occurred_at:unix_ms}'", "p.toml:2: `a`: This does not give JSON"},
      {"body = '${secret}'", "no placeholder \"secret\" here"},
      {"[fixed_members]\na = 'text'", "p.toml:2: `a`: This does not give JSON"},
      {"[default_members]\na = '1'\n[fixed_members]\na = '2'",
       "p.toml:4: `a`: This member is given twice"},
      {"[headers]\nX = 'a'\nx = 'b'", "p.toml:3: `x`: This header is given twice"},
      {"[signature]\ncontent = '${body}'\nalgorithm = 'md5'", "p.toml:3: `algorithm`"},
      {"[signature]\ncontent = '${body}'\nalgorithm = 'ed25519'\nkey = 'text'", "p.toml:4: `key`"},
      {"[requires]\ndata = { a = 'strng' }",
       "p.toml:2: `a`: \"strng\" is not known. Did you mean `string`?"},
      {"[types]\norder.paid = '{}'",
       "p.toml:2: `order`: This takes one value. Put a name that has a dot in quotes"},
      {"[types]\npaid = '{a}'", "p.toml:2: `paid`: A type's value is a sample"},
      {"requires.data.a = 'any'\n[types]\npaid = '{}'",
       "p.toml:3: `paid`: The profile p refuses this event. `data.a` is required"},
      {"[signature]\ncontent = '{body}'", "p.toml:2: `content`: This has no placeholder"},
      {"[headers]\ntimeout = '5s'", "p.toml:2: `timeout`: This stands in [headers]"},
      {"body = '{}'\nfixed_members.a = '1'", "the body has none"},
      {"# nothing", "p.toml:1: The file is empty"},
      {"retry = [1]", "not a duration"},
      {"\n\nbody = ", "p.toml:3: "},
  };
  for (const auto& [text, expected] : cases)
    EXPECT_THAT(detail_of(Profile::compile("p.toml", text)), HasSubstr(expected));
}

}  // namespace
}  // namespace hookspool
