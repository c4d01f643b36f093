// How the templates of a request become its target, its body and its headers.

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/limits.hpp"
#include "hookspool/core/records/document.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/profile/request.hpp"
#include "path_segments.hpp"

namespace hookspool {
namespace {

/// What the templates may add to a URL, and all the headers that they may give. Servers usually
/// accept less.
constexpr std::size_t max_added_target_bytes = 16 * kib;
constexpr std::size_t max_rendered_header_bytes = 32 * kib;

/// Each field of a form has the bounds of a template, and this is the bound of all of them.
std::size_t most_form_bytes(const AttemptFacts& facts) {
  return (64 * kib) + (4 * facts.data.size());
}

Failure cannot_build(std::string_view part, std::string_view cause) {
  return invalid(fmt::format("The request's {} cannot be built. {}", part, cause));
}

Failure too_large(std::string_view part, std::size_t most) {
  return cannot_build(part, fmt::format("It would have more than {}. Send less there, for example "
                                        "with the suffix :cut.",
                                        format_size(most)));
}

template <class T>
Result<T> for_part(std::string_view part, Result<T> result) {
  return result ? std::move(result) : cannot_build(part, result.error().detail);
}

/// The entries of a query or a form, as HTML forms write them.
Result<std::string> render_entries(std::string_view part,
                                   std::span<const RequestTemplate::Entry> entries,
                                   const AttemptFacts& facts, std::string_view charset,
                                   std::size_t most) {
  std::string out;
  for (const auto& [name, value] : entries) {
    auto text = HS_TRY(for_part(part, value.render(facts)));
    if (text.empty() && value.is_optional()) continue;
    if (!out.empty()) out += '&';
    out += percent_encode(HS_TRY(for_part(part, from_utf8(name, charset))));
    out += '=';
    out += percent_encode(HS_TRY(for_part(part, from_utf8(std::move(text), charset))));
    if (out.size() > most) return too_large(part, most);
  }
  return out;
}

Result<std::string> render_path(const Template& path, const AttemptFacts& facts) {
  const auto added = HS_TRY(for_part("path", path.render(facts)));
  if (added.size() > max_added_target_bytes) return too_large("path", max_added_target_bytes);
  if (has_dot_segment(added)) {
    // The rest of the path is not quoted, because the reason goes to the process log.
    const auto names = fmt::format("${{{}}}", fmt::join(path.placeholders(), "} or ${"));
    return cannot_build("path", to_valid_text(names, 200) +
                                    " makes a part that is . or .., which would lead elsewhere. "
                                    "Send that value in the query or the body.");
  }
  std::string whole(facts.destination.url.path());
  if (added.empty()) return whole;
  if (!whole.ends_with('/')) whole += '/';
  return whole.append(added, std::min(added.find_first_not_of('/'), added.size()));
}

}  // namespace

Result<std::string> RequestTemplate::render_target(const AttemptFacts& facts) const {
  const Url& url = facts.destination.url;
  auto target = path ? HS_TRY(render_path(*path, facts)) : std::string(url.path());
  const auto own_query = std::string_view(url.target).substr(url.path().size());
  target += own_query;
  const auto added = HS_TRY(render_entries("query", query, facts, "", max_added_target_bytes));
  if (added.empty()) return target;
  if (own_query.empty()) target += '?';
  if (own_query.size() > 1 && !own_query.ends_with('&')) target += '&';
  return target += added;
}

Result<Content> RequestTemplate::render_content(const AttemptFacts& facts) const {
  if (!has_body) return Content();
  if (!form.empty()) {
    auto bytes = HS_TRY(render_entries("form", form, facts, MediaType::parse(content_type).charset,
                                       most_form_bytes(facts)));
    return Content{
        .type = content_type.empty() ? "application/x-www-form-urlencoded" : content_type,
        .bytes = std::move(bytes)};
  }
  if (!facts.event.content_type.empty() && body.source() == "${data}") {
    auto document = HS_TRY(for_part("body", document_of(facts.event, content_type)));
    return Content{.type = content_type.empty() ? facts.event.content_type : content_type,
                   .bytes = std::move(document)};
  }

  auto bytes = HS_TRY(for_part("body", body.render(facts)));
  if (content_type.empty()) return Content{.type = "application/json", .bytes = std::move(bytes)};
  bytes =
      HS_TRY(for_part("body", from_utf8(std::move(bytes), MediaType::parse(content_type).charset)));
  return Content{.type = content_type, .bytes = std::move(bytes)};
}

Result<> RequestTemplate::append_headers(const AttemptFacts& facts, Headers& out) const {
  std::size_t bytes = 0;
  for (const auto& [name, value] : headers) {
    auto text = value.render(facts);
    if (!text) return cannot_build("header " + name, text.error().detail);
    bytes += text->size();
    if (bytes > max_rendered_header_bytes) return too_large("headers", max_rendered_header_bytes);
    if (!text->empty() || !value.is_optional())
      out.push_back({.name = name, .value = *std::move(text)});
  }
  return {};
}

}  // namespace hookspool
