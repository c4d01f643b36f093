// How the parts of a request's source are checked, compiled, and laid over an earlier request.

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/http/media_type.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/core/text/xml_declaration.hpp"
#include "hookspool/profile/request.hpp"
#include "path_segments.hpp"

namespace hookspool {
namespace {

using Syntax = Template::Syntax;
using Entries = std::vector<RequestTemplate::Entry>;
using Pointers = std::shared_ptr<PointerSet>;

constexpr auto methods = std::to_array<std::string_view>({"POST", "PUT", "PATCH", "DELETE", "GET"});

template <class T>
Result<T> in_part(std::string part, Result<T> result) {
  if (!result) result.error().field = std::move(part);
  return result;
}

Result<std::string> parse_method(std::string_view text) {
  const auto* found = std::ranges::find_if(
      methods, [&](std::string_view method) { return equals_ignoring_case(method, trim(text)); });
  if (found != methods.end()) return std::string(*found);
  return invalid(fmt::format("{} is not one of {}.", excerpt(text), fmt::join(methods, ", ")));
}

Syntax syntax_of(const MediaType& type) {
  if (type.name.empty() || type.is_json()) return Syntax::json;
  if (type.is_xml() || type.name == "text/html") return Syntax::xml;
  if (type.is_form()) return Syntax::form;
  if (type.name.ends_with("/csv")) return Syntax::csv;
  if (type.name.ends_with("/edifact")) return Syntax::edifact;
  return type.name == "text/plain" ? Syntax::plain : Syntax::unknown;
}

/// The text of a field or a parameter may have a syntax of its own, as in `payload={"text":…}`.
Syntax syntax_of_entry(std::string_view name, std::string_view text) {
  text = trim(text);
  if (text.starts_with('<') && (text.find("</") != std::string_view::npos || text.ends_with("/>")))
    return Syntax::xml;
  if (text.starts_with('[')) text = trim(text.substr(1));
  if (text.starts_with('{') && trim(text.substr(1)).starts_with('"')) return Syntax::json;
  return name.starts_with('$') ? Syntax::odata : Syntax::plain;
}

/// Refuses the bodies that would compile, and then be sent as something that nobody wants.
Result<> check_body_fits(std::string_view text, const MediaType& type) {
  if (type.is_form() && trim(text).starts_with('{'))
    return invalid("This is JSON, and the content type is a form's. Give the fields as `form`.");
  if (!type.is_json() && type.name.find("json") != std::string::npos)
    return invalid("A template cannot give this kind of JSON. Submit the body as a document.");
  return check_xml_declaration(text, type.charset);
}

Result<Template> compile_body(std::string_view text, const RequestTemplate& request,
                              const Pointers& pointers) {
  const auto type = MediaType::parse(request.content_type);
  Template::Options options{
      .markup = request.markup, .charset = type.charset, .pointers = pointers};
  // A body that is one value has no text around it that the value could break out of.
  auto plain = HS_TRY(Template::compile(text, options));
  options.syntax = syntax_of(type);
  if (text.empty() || (plain.is_one_value() && options.syntax != Syntax::json)) return plain;
  HS_TRY(check_body_fits(text, type));
  return Template::compile(text, options);
}

Result<Template> compile_path(std::string_view text, const Pointers& pointers) {
  if (text.starts_with("http://") || text.starts_with("https://"))
    return invalid(
        "This is added to the URL's path. Give only that part, as in /orders/${data/id}.");
  auto path = HS_TRY(Template::compile(trim(text), {.syntax = Syntax::path, .pointers = pointers}));
  if (has_dot_segment(trim(text)))
    return invalid("A path cannot have a part that is . or .. in it. Change the URL instead.");
  return path;
}

Result<> check_entry_name(std::string_view name, bool is_header) {
  if (is_header && equals_ignoring_case(name, "Content-Type"))
    return invalid("hookspool sets this header itself. Use `content_type`.");
  if (is_header) return check_header_name(name);
  if (name.empty() || has_control(name)) return invalid("A name is one line of text.");
  return {};
}

/// Lays `given` over `entries`. `part` is `query`, `headers` or `form`.
Result<> override_entries(std::string_view part, std::span<const RequestSource::Entry> given,
                          Template::Options options, Entries& entries) {
  const bool are_headers = options.syntax == Syntax::header;
  for (const auto& entry : given) {
    const auto field = fmt::format("{}.{}", part, to_valid_text(entry.name, 100));
    const auto has_its_name = [&](const auto& other) {
      return are_headers ? equals_ignoring_case(other.name, entry.name) : other.name == entry.name;
    };
    HS_TRY(in_part(field, check_entry_name(entry.name, are_headers)));
    if (&*std::ranges::find_if(given, has_its_name) != &entry) {
      return fail(
          Code::duplicate_field,
          fmt::format("This {} is given twice. Remove one.", are_headers ? "header" : "name"),
          field);
    }

    const auto earlier = std::ranges::find_if(entries, has_its_name);
    if (!entry.value) {
      if (earlier != entries.end()) entries.erase(earlier);
      continue;
    }
    if (!are_headers) options.syntax = syntax_of_entry(entry.name, *entry.value);
    auto value = HS_TRY(in_part(field, Template::compile(*entry.value, options)));
    if (earlier == entries.end()) {
      entries.push_back({.name = entry.name, .value = std::move(value)});
    } else {
      earlier->value = std::move(value);
    }
  }
  return {};
}

Result<> override_form(const RequestSource& source, const Pointers& pointers,
                       RequestTemplate& request) {
  if (source.body)
    return fail(Code::duplicate_field, "A request has a `body` or a `form`. Remove one.", "form");
  if (!source.content_type && request.form.empty()) request.content_type.clear();
  HS_TRY(override_entries("form", source.form,
                          {.markup = request.markup,
                           .charset = MediaType::parse(request.content_type).charset,
                           .pointers = pointers},
                          request.form));
  request.has_body = !request.form.empty();
  return {};
}

Result<std::string> parse_request_type(std::string_view text) {
  if (text.find("${") == std::string_view::npos) return parse_content_type(text);
  return invalid("This cannot have a placeholder. Write it out.");
}

Result<> override_content(const RequestSource& source, const Pointers& pointers,
                          RequestTemplate& request) {
  if (source.content_type)
    request.content_type =
        HS_TRY(in_part("content_type", parse_request_type(*source.content_type)));

  if (!source.form.empty()) {
    HS_TRY(override_form(source, pointers, request));
  } else if (source.body) {
    if (!source.content_type && !request.form.empty()) request.content_type.clear();
    request.form.clear();
    request.body = HS_TRY(in_part("body", compile_body(*source.body, request, pointers)));
    request.has_body = !source.body->empty();
  } else if (source.content_type && request.body.is_one_value()) {
    // Any other body keeps the syntax that it was written in, and only gets another label.
    request.body =
        HS_TRY(in_part("content_type", compile_body(request.body.source(), request, pointers)));
  }

  if (!request.form.empty() && !request.content_type.empty() &&
      !MediaType::parse(request.content_type).is_form()) {
    return fail(Code::invalid_value,
                "A `form` is sent as application/x-www-form-urlencoded. Leave this out.",
                "content_type");
  }
  if (request.method == "GET" && request.has_body) {
    return fail(Code::invalid_value, "A GET has no body. Use `query`, or another `method`.",
                source.form.empty() ? "body" : "form");
  }
  return {};
}

}  // namespace

RequestTemplate RequestTemplate::usual(Markup markup) {
  return {.body = Template::compile("${data}", {.syntax = Syntax::json, .markup = markup}).value(),
          .markup = markup};
}

Result<RequestTemplate> RequestTemplate::with(const RequestSource& source) const {
  RequestTemplate request = *this;
  const auto pointers = std::make_shared<PointerSet>();
  if (source.method) request.method = HS_TRY(in_part("method", parse_method(*source.method)));
  // A GET or a DELETE does not inherit the body of another method.
  if (request.method != method)
    request.has_body = request.method != "GET" && request.method != "DELETE";
  if (source.path) request.path = HS_TRY(in_part("path", compile_path(*source.path, pointers)));
  HS_TRY(override_entries("query", source.query, {.pointers = pointers}, request.query));
  HS_TRY(override_entries(
      "headers", source.headers,
      {.stage = Template::Stage::header, .syntax = Syntax::header, .pointers = pointers},
      request.headers));
  HS_TRY(override_content(source, pointers, request));
  return request;
}

const RequestTemplate::Entry* RequestTemplate::find_header(std::string_view name) const {
  const auto found = std::ranges::find_if(
      headers, [&](const Entry& header) { return equals_ignoring_case(header.name, name); });
  return found == headers.end() ? nullptr : &*found;
}

bool RequestTemplate::sends(std::string_view placeholder) const {
  return std::ranges::any_of(headers,
                             [&](const Entry& header) { return header.value.uses(placeholder); });
}

}  // namespace hookspool
