#include "hookspool/core/json/string.hpp"

#include <nlohmann/json.hpp>

#include "support/properties.hpp"

namespace hookspool {
namespace {

std::string any_run_of(const std::vector<std::string>& parts) {
  std::string text;
  const auto count = *rc::gen::inRange<std::size_t>(0, 8);
  for (std::size_t i = 0; i < count; ++i) text += *rc::gen::elementOf(parts);
  return text;
}

RC_GTEST_PROP(JsonString, IsWrittenAsTheLibraryWritesIt, ()) {
  const auto text = any_run_of({"a", "/", "\"", "\\", "\b", "\f", "\n", "\r", "\t", "\x01", "\x7f",
                                "ü", "😀", "\xff", "\xc3"});
  std::string written = "[";
  append_json_string(written, text);
  RC_ASSERT(written == "[" + nlohmann::json(text).dump(-1, ' ', false,
                                                       nlohmann::json::error_handler_t::replace));
}

RC_GTEST_PROP(JsonString, IsReadAsTheLibraryReadsIt, ()) {
  const auto literal = '"' +
                       any_run_of({"u", "n", "ü", "/", "\\/", "\\\"", "\\\\", "\\b", "\\f", "\\n",
                                   "\\r", "\\t", "\\u00e9"}) +
                       '"';
  RC_ASSERT(read_json_string(literal) == nlohmann::json::parse(literal).get<std::string>());
}

}  // namespace
}  // namespace hookspool
