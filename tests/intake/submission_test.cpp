#include "hookspool/intake/submission.hpp"

#include "support/records.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

IntakeRules rules() {
  return {.limits = {.max_body_bytes = 200, .max_batch_events = 3, .max_json_depth = 3},
          .reference_fields = {"order_ref", "order_id"}};
}

Result<Submission> event(std::string_view body, std::string_view key = {}) {
  return read_event({.body = body, .idempotency_key = key}, rules());
}

Result<std::vector<Submission>> batch(std::string_view body, std::string_view key = {}) {
  return read_batch({.body = body, .idempotency_key = key}, rules());
}

std::string reference_of(const std::string& data) {
  return must(event(R"({"type": "t", "data": )" + data + "}")).reference;
}

TEST(Submission, KeepsDataByteForByte) {
  const std::string data =
      R"({"total": 19.90, "id": 123456789012345678901234567890, "z": 1, "a": "\u00e9\/"})";
  EXPECT_EQ(must(event(R"({"data":  )" + data + R"( , "type": "t"})")).data, data);
  EXPECT_EQ(must(event(R"({"type": "t", "data": null})")).data, "null");
  EXPECT_EQ(must(event(R"({"type": "t", "data": ""})")).data, R"("")");
}

TEST(Submission, ReadsFieldsInAnyCaseAndNumbersAsTyped) {
  const auto submission =
      must(event(R"({"TYPE": "order.shipped", "DATA": {"A": 1}, "Tenant": "acme",
      "idempotencyKey": 4711, "reference": 10.50, "occurred-at": 1778495025})"));
  EXPECT_EQ(submission.type, "order.shipped");
  EXPECT_EQ(submission.data, R"({"A": 1})");
  EXPECT_EQ(submission.tenant, "acme");
  EXPECT_EQ(submission.idempotency_key, "4711");
  EXPECT_EQ(submission.reference, "10.50");
  EXPECT_EQ(submission.occurred_at, sample_time);
}

TEST(Submission, TakesEmptyFieldsForAbsent) {
  const auto submission = must(
      event(R"({"type": "t", "data": 1, "tenant": "", "reference": null, "occurred_at": ""})"));
  EXPECT_EQ(submission.tenant, "");
  EXPECT_EQ(submission.reference, "");
  EXPECT_EQ(submission.occurred_at, std::nullopt);
}

TEST(Submission, FindsItsReferenceInData) {
  EXPECT_EQ(reference_of(R"({"order_id": 7, "order_ref": "ERP-1"})"), "ERP-1");
  EXPECT_EQ(reference_of(R"({"order_ref": "ERP-1", "order_id": 7})"), "ERP-1");
  EXPECT_EQ(reference_of(R"({"order_ref": null, "order_id": 7})"), "7");
  EXPECT_EQ(reference_of(R"({"order_ref": "two\nlines", "inner": {"order_id": 7}})"), "");
  EXPECT_EQ(
      must(event(R"({"type": "t", "reference": "own", "data": {"order_ref": "ERP-1"}})")).reference,
      "own");
}

TEST(Submission, HasTheSameReferenceFromAFixedWidthUpperCaseRecord) {
  EXPECT_EQ(reference_of(R"({"ORDER_REF": "ERP-1     "})"), "ERP-1");
  EXPECT_EQ(reference_of(R"({"ORDER_REF": "          ", "orderId": 7})"), "7");
  EXPECT_EQ(must(event(R"({"type": "t", "reference": "  4711 ", "data": 1})")).reference, "4711");
}

TEST(Submission, DropsPaddingFromAllButData) {
  const auto submission = must(event(R"({"type": "a b  ", "tenant": "\tacme\u0000\u0000",
      "idempotency_key": "  47 ", "ordering_key": "o\r\n", "deliver_at": "  ", "data": " x "})"));
  EXPECT_EQ(submission.type, "a b");
  EXPECT_EQ(submission.tenant, "acme");
  EXPECT_EQ(submission.idempotency_key, "47");
  EXPECT_EQ(submission.terms.former_key, "  47 ");
  EXPECT_EQ(submission.ordering_key, "o");
  EXPECT_EQ(submission.deliver_at, std::nullopt);
  EXPECT_EQ(submission.data, R"(" x ")");
}

TEST(Submission, HasAFormerKeyOnlyIfItsKeyIsPadded) {
  for (const std::string key : {"k", "    "}) {
    const auto body = R"({"type": "t", "data": 1, "idempotency_key": ")" + key + "\"}";
    EXPECT_EQ(must(event(body)).terms.former_key, "");
  }
}

TEST(Submission, NamesTheFieldThatIsWrong) {
  struct Case {
    std::string body;
    Code code;
    std::string field;
    std::string hint;
  };
  const std::vector<Case> cases{
      {R"({"data": 1})", Code::missing_field, "type", "order.shipped"},
      {R"({"type": "t"})", Code::missing_field, "data", "is required"},
      {R"({"type": "t", "data": 1, "tennant": "a"})", Code::unknown_field, "tennant",
       "Did you mean `tenant`?"},
      {R"({"event_type": "t", "data": 1})", Code::unknown_field, "event_type",
       "Did you mean `type`?"},
      {R"({"type": "t", "payload": 1})", Code::unknown_field, "payload",
       "Use one of `data`, `type`"},
      {R"({"type": "a", "TYPE": "b", "data": 1})", Code::duplicate_field, "type", "twice"},
      {R"({"type": ["t"], "data": 1})", Code::invalid_value, "type", "not an array"},
      {R"({"type": "x\r\nEvil: 1", "data": 1})", Code::invalid_value, "type", "line break"},
      {R"({"type": "order.*", "data": 1})", Code::invalid_value, "type", "*"},
      {R"({"type": "   ", "data": 1})", Code::missing_field, "type", "is required"},
      {R"({"type": "a,b", "data": 1})", Code::invalid_value, "type", "an event of each"},
      {R"({"type": "t", "data": 1, "reference": "\ud83d"})", Code::invalid_value, "reference",
       "surrogate"},
      {R"({"type": ")" + std::string(256, 'x') + R"(", "data": 1})", Code::invalid_value, "type",
       "255"},
      {R"({"type": "t", "data": 1, "occurred_at": "2026-05-11T10:23:45"})", Code::invalid_value,
       "occurred_at", "zone"},
      {R"([{"type": "t", "data": 1}])", Code::invalid_value, "", "/v1/events/batch"},
      {"7", Code::invalid_value, "", "not a number"},
  };
  for (const auto& [body, code, field, hint] : cases) {
    const auto error = error_of(event(body));
    EXPECT_EQ(error.code, code) << body;
    EXPECT_EQ(error.field, field) << body;
    EXPECT_THAT(error.detail, HasSubstr(hint));
  }
}

TEST(Submission, TakesItsKeyFromTheHeaderUnlessTheyDiffer) {
  EXPECT_EQ(must(event(R"({"type": "t", "data": 1})", "k")).idempotency_key, "k");
  EXPECT_TRUE(event(R"({"type": "t", "data": 1, "idempotency_key": "k"})", "k"));
  EXPECT_EQ(error_of(event(R"({"type": "t", "data": 1, "idempotency_key": "j"})", "k")).field,
            "idempotency_key");
}

TEST(RawSubmission, IsTheWholeBodyWithFieldsFromTheQuery) {
  const std::string body = " {\"order_id\": 7}\r\n";
  const auto submission =
      must(read_raw_event({.body = body}, {{"type", "t"}, {"tenant", "acme"}}, rules()));
  EXPECT_EQ(submission.data, body);
  EXPECT_EQ(submission.tenant, "acme");
  EXPECT_EQ(submission.reference, "7");
  EXPECT_EQ(error_of(read_raw_event({.body = body}, {}, rules())).field, "type");
  EXPECT_EQ(error_of(read_raw_event({.body = body}, {{"type", "\xFC"}}, rules())).field, "type");
  EXPECT_EQ(error_of(read_raw_event({.body = "{"}, {{"type", "t"}}, rules())).code,
            Code::invalid_json);
}

TEST(Batch, IsTheSameAsAnArrayAndAsLines) {
  for (const auto* body :
       {R"([{"type": "a", "data": [[1]]}, {"type": "b", "data": 2}])",
        "{\"type\": \"a\", \"data\": [[1]]}\n{\"type\": \"b\", \"data\": 2}\n",
        "\r\n{\"type\": \"a\", \"data\": [[1]]}\r\n\r\n{\"type\": \"b\", \"data\": 2}"}) {
    const auto submissions = must(batch(body));
    ASSERT_EQ(submissions.size(), 2);
    EXPECT_EQ(submissions[0].data, "[[1]]");
    EXPECT_EQ(submissions[1].type, "b");
  }
  EXPECT_THAT(must(batch("[]")), IsEmpty());
}

TEST(Batch, NamesTheIndexOfABadEvent) {
  const std::string good = R"({"type": "a", "data": 1})";
  EXPECT_EQ(error_of(batch("[" + good + R"(, {"data": 1}])")).index, 1);
  EXPECT_EQ(error_of(batch(good + "\n" + good + "\n{broken")).index, 2);
  EXPECT_EQ(error_of(batch("[" + good + R"(, {"data": [1, 2, 3, x]}])")).index, 1);
  EXPECT_EQ(error_of(batch("[" + good + ",]")).index, std::nullopt);
  EXPECT_EQ(error_of(batch(good + "," + good)).code, Code::invalid_json);

  const auto error =
      error_of(batch(good + "\n" + R"({"type": "a", "data": ")" + std::string(200, 'x') + "\"}"));
  EXPECT_EQ(error.code, Code::body_too_large);
  EXPECT_EQ(error.index, 1);
}

TEST(Batch, HasALimit) {
  const std::string line = "{\"type\": \"a\", \"data\": 1}\n";
  EXPECT_TRUE(batch(line + line + line));
  EXPECT_EQ(error_of(batch(line + line + line + line)).code, Code::batch_too_large);
  EXPECT_EQ(error_of(batch("[{}, {}, {}, {}, {}]")).code, Code::batch_too_large);
}

TEST(Batch, DerivesKeysFromTheHeader) {
  const auto submissions = must(
      batch(R"([{"type": "a", "data": 1, "idempotency_key": "own"}, {"type": "a", "data": 2}])",
            "run-7"));
  EXPECT_EQ(submissions[0].idempotency_key, "own");
  EXPECT_EQ(submissions[1].idempotency_key, "run-7#1");
}

}  // namespace
}  // namespace hookspool
