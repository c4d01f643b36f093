#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/intake/submission.hpp"
#include "support/properties.hpp"
#include "support/results.hpp"

namespace hookspool {
namespace {

using namespace std::string_literals;

IntakeRules document_rules() {
  return {.limits = {.max_body_bytes = 1000}, .reference_fields = {"order_ref"}};
}

Result<Submission> raw_document(const std::string& content_type, std::string_view bytes) {
  return read_raw_event({.body = bytes}, {{"type", "t"}, {"content_type", content_type}},
                        document_rules());
}

Result<Submission> wrapped_document(std::string_view content_type, std::string_view data) {
  const JsonObject envelope{
      {"type", "t"}, {"content_type", content_type}, {"data", JsonValue::of_checked(data)}};
  return read_event({.body = envelope.source()}, document_rules());
}

std::string bytes_of(const Submission& submission) {
  must(JsonValue::parse(submission.data, 1));
  return must(document_of({.data = submission.data, .content_type = submission.content_type}));
}

TEST(Documents, ComeBackInTheirOwnBytes) {
  std::string every_byte;
  for (int byte = 0; byte < 256; ++byte) every_byte += static_cast<char>(byte);
  const std::vector<std::pair<std::string, std::string>> documents{
      {"text/csv", ""},
      {"text/csv", "\xEF\xBB\xBFsku;\"ü\"\r\n\0\\\n"s},
      {"text/csv; charset=UTF-8", "\xEF\xBB\xBF"},
      {"application/edifact; charset=iso-8859-1", every_byte},
      {"application/edifact; charset=\"latin1\"", "\xFF\xFE\x80"},
      {"text/csv; charset=windows-1252", "\x80 19,90"},
      {"text/xml; charset=utf-16", "\xFF\xFE<\0\x3D\xD8\x9A\xDE"s},
      {"text/xml; charset=UTF-16", "\xFE\xFF\0<\xD8\x3D\xDE\x9A"s},
      {"text/xml; charset=utf-16", "\xFF\xFE"},
      {"text/xml; charset=utf-16le", "\xFF\xFE<\0"s},
      {"text/xml; charset=utf-16be", "\0<"s},
      {"text/xml; charset=utf-32", "\0\0\xFE\xFF\0\0\0<"s},
      {"text/plain; charset=iso-2022-jp", "\x1B$B$\"\x1B(B"},
      {"application/fhir+json", " {\"a\": 19.90}\n"}};
  for (const auto& [content_type, bytes] : documents) {
    const auto submission = must(raw_document(content_type, bytes));
    EXPECT_EQ(submission.content_type, content_type);
    EXPECT_EQ(bytes_of(submission), bytes) << content_type;
  }
}

RC_GTEST_PROP(Documents, AnyBytesAreRefusedOrComeBackTheSame, (const std::string& rest)) {
  const auto charset = *rc::gen::element<std::string>("utf-8", "utf-16", "utf-16be", "utf-7",
                                                      "cp932", "windows-1258", "iso-8859-1");
  const auto bytes = *rc::gen::element<std::string>("", "\xFF\xFE", "\xFE\xFF") + rest;
  const auto submission = raw_document("text/plain; charset=" + charset, bytes);
  if (charset == "iso-8859-1") RC_ASSERT(submission.has_value());
  if (submission) RC_ASSERT(bytes_of(*submission) == bytes);
}

TEST(Documents, WhatWouldNotComeBackIsRefusedWithAdvice) {
  EXPECT_THAT(detail_of(raw_document("text/csv", "M\xFCller")), HasSubstr("charset=iso-8859-1"));
  EXPECT_THAT(detail_of(raw_document("text/csv", "\xFF\xFEx\0"s)), HasSubstr("charset=utf-16"));
  EXPECT_THAT(detail_of(raw_document("text/csv; charset=utf-8", "M\xFCller")),
              HasSubstr("offset 1"));
  EXPECT_THAT(detail_of(raw_document("text/csv; charset=utf-16", "x\0"s)), HasSubstr("utf-16le"));
  EXPECT_THAT(detail_of(raw_document("text/csv; charset=utf-7", "+AGE-")),
              HasSubstr("Convert it to UTF-8"));
  EXPECT_THAT(detail_of(raw_document("text/csv; charset=klingon", "")), HasSubstr("not known"));
  EXPECT_EQ(error_of(raw_document("csv", "")).field, "content_type");
  EXPECT_EQ(error_of(raw_document("text/csv\r\nEvil: 1", "")).field, "content_type");
}

TEST(Documents, AStringIsSentInTheCharsetThatItsTypeNames) {
  EXPECT_EQ(bytes_of(must(wrapped_document("text/csv", R"("\u00fc\r\n\u0000")"))), "ü\r\n\0"s);
  EXPECT_EQ(bytes_of(must(wrapped_document("text/csv; charset=latin1", R"("ü")"))), "\xFC");
  EXPECT_EQ(bytes_of(must(wrapped_document("text/csv; charset=utf-16", R"("x")"))), "\xFF\xFEx\0"s);
  for (const auto* data : {R"("€")", R"("\ud83d")", "{}", "7", "null"}) {
    const auto error = error_of(wrapped_document("text/csv; charset=latin1", data));
    EXPECT_EQ(std::tuple(error.code, error.field), std::tuple(Code::invalid_value, "data")) << data;
  }
}

TEST(Documents, PlainJsonIsAnOrdinaryEventUnlessItIsInAString) {
  const std::string data = R"({"order_ref": "ERP-1"})";
  for (const auto& submission : {must(raw_document("application/json", data)),
                                 must(wrapped_document("Application/JSON; charset=utf-8", data))}) {
    EXPECT_EQ(std::tuple(submission.data, submission.content_type, submission.reference),
              std::tuple(data, "", "ERP-1"));
  }
  EXPECT_EQ(error_of(raw_document("application/json", "a;b")).code, Code::invalid_json);

  const auto quoted = must(wrapped_document("application/json", Json(data).source()));
  EXPECT_EQ(std::tuple(bytes_of(quoted), quoted.reference), std::tuple(data, ""));
  EXPECT_THAT(detail_of(wrapped_document("application/json", R"("a;b")")), HasSubstr("not JSON"));
}

TEST(Documents, APlusInAQuerysTypeNeedsNoEscape) {
  const auto query = parse_query("type=t&Content-Type=application/soap+xml+;+action=a%2Bb");
  EXPECT_TRUE(names_content_type(query));
  EXPECT_EQ(must(read_raw_event({.body = "<a/>"}, query, document_rules())).content_type,
            "application/soap+xml ; action=a+b");
  EXPECT_FALSE(names_content_type(parse_query("type=t&content_type=+")));
}

TEST(Documents, TheirSizeIsLimitedInBothForms) {
  EXPECT_TRUE(raw_document("text/csv", std::string(1000, '\n')));
  EXPECT_EQ(error_of(raw_document("text/csv", std::string(334, '\0'))).code, Code::body_too_large);
  const Json wide(std::string(250, 'x'));
  EXPECT_EQ(error_of(wrapped_document("text/csv; charset=utf-32", wide.source())).code,
            Code::body_too_large);
}

TEST(Documents, AnErasedOneHasNoBytes) {
  EXPECT_THAT(detail_of(document_of({.content_type = "text/csv"})), HasSubstr("erased"));
}

}  // namespace
}  // namespace hookspool
