#include "hookspool/net/client/http_client.hpp"

#include "hookspool/core/version.hpp"

namespace hookspool {

std::string request_head(const Url& url, const ClientRequest& request, bool has_whole_url) {
  static const auto user_agent = "hookspool/" + std::string(version());
  std::string head;
  head.reserve(512);
  head.append(request.method)
      .append(" ")
      .append(has_whole_url ? url.written_origin() : "")
      .append(url.target)
      .append(" HTTP/1.1\r\n");
  append_header(head, "Host", url.authority());
  if (find_header(request.headers, "User-Agent").empty())
    append_header(head, "User-Agent", user_agent);
  for (const auto& [name, value] : request.headers) append_header(head, name, value);
  if (!request.body.empty() || (request.method != "GET" && request.method != "DELETE"))
    append_header(head, "Content-Length", std::to_string(request.body.size()));
  head += "\r\n";
  return head;
}

}  // namespace hookspool
