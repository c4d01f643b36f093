#include "server_connection.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

constexpr Duration linger_timeout = 5s;
constexpr Duration longest_wait_for_memory = 5s;
constexpr Duration time_per_kib = 125ms;

Error memory_budget_error() {
  return {
      .code = Code::overloaded,
      .detail =
          "Too many large requests are under way. Nothing was stored. Send it again in a moment."};
}

Error too_many_connections() {
  return {.code = Code::overloaded,
          .detail =
              "This tenant has too many requests under way. Nothing was stored. Send it again in a"
              " moment, over fewer connections."};
}

/// A client that has already hung up has no address, and gets the unspecified one.
IpAddress peer_of(const Socket& socket) {
  ErrorCode ignored;
  const auto address = socket.remote_endpoint(ignored).address();
  return address.is_v4() ? IpAddress::from_v4(address.to_v4().to_bytes())
                         : IpAddress(address.to_v6().to_bytes());
}

std::string_view http_date() {
  thread_local std::chrono::sys_seconds second;
  thread_local std::string text;
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  if (std::exchange(second, now) != now) text = format_http_date(now);
  return text;
}

std::string head_of(const Response& response, const RequestReader::AnswerStyle& style) {
  std::string head;
  head.reserve(192);
  head.append("HTTP/1.1 ").append(std::to_string(response.status)).append(" ");
  head.append(reason_phrase(response.status)).append("\r\n");
  append_header(head, "Date", http_date());
  if (!response.content_type.empty()) append_header(head, "Content-Type", response.content_type);
  if (response.status != 204)
    append_header(head, "Content-Length", std::to_string(response.body.size()));
  for (const auto& [name, value] : response.headers) append_header(head, name, value);
  if (!style.keep_alive || style.is_http_1_0) {
    append_header(head, "Connection", style.keep_alive ? "keep-alive" : "close");
  }
  head += "\r\n";
  return head;
}

}  // namespace

ServerConnection::ServerConnection(Socket socket, const ServerOptions& options,
                                   HttpHandler& handler)
    : handler_(handler),
      read_timeout_(options.read_timeout),
      budgets_(options.budgets),
      counts_as_(options.connection),
      budget_of_heads_(options.budget_of_heads),
      client_(peer_of(socket)),
      max_header_bytes_(options.max_header_bytes),
      stream_(std::move(socket)),
      deadline_(stream_.socket().get_executor(), [this] { stream_.cancel(); }),
      reader_(options.max_header_bytes),
      woken_(stream_.socket().get_executor(), Steady::time_point::max()) {}

Task<> ServerConnection::serve(const SslContextPointer* tls) {
  bool goes_on = true;
  if (*tls) goes_on = co_await shake_hands(tls);
  while (goes_on) goes_on = co_await serve_request();
  claim_.reset();
  leave_tenant();
  // A connection that is only waiting to be closed is the first to make room for a new one.
  idle_since_ = Steady::time_point::min();
  reader_.close();
  if (!stopping_ && !deadline_.expired()) co_await linger();
  stream_.close();
}

void ServerConnection::stop() {
  stopping_ = true;
  if (owes_answer_) return;
  stream_.close();
  woken_.cancel();
}

Task<bool> ServerConnection::shake_hands(const SslContextPointer* tls) {
  deadline_.set(read_timeout_);
  char first = 0;
  const auto peeked = co_await stream_.socket().async_receive(asio::buffer(&first, 1),
                                                              Socket::message_peek, awaited);
  if (std::get<ErrorCode>(peeked) || stopping_ || deadline_.expired()) co_return false;
  if (is_letter(first)) {
    const Error plain{.code = Code::malformed_request,
                      .detail = "This listener speaks HTTPS. Use https://."};
    co_return co_await refuse(plain);
  }
  SslPointer connection(SSL_new(tls->get()), SSL_free);
  if (!connection) co_return false;
  const auto [error] = co_await stream_.start_tls(std::move(connection));
  co_return !error && !stopping_;
}

Result<bool> ServerConnection::read_head(std::optional<MemoryBudget::Claim>& long_head) {
  const bool whole = HS_TRY(reader_.read_head());
  if (!whole && !long_head && reader_.head_size() >= MemoryBudgets::usual_head) {
    // The request has not been authenticated yet, so it may not wait for memory. If there is none,
    // it is refused at once.
    Budget& strangers = budgets_.tenants->of(budget_of_heads_);
    if (!long_head.emplace(*budgets_.long_heads, strangers, 2 * max_header_bytes_).is_granted())
      return Failure(memory_budget_error());
  }
  return whole;
}

Task<bool> ServerConnection::serve_request() {
  reader_.expect();
  deadline_.set(read_timeout_);
  std::optional<MemoryBudget::Claim> long_head;
  auto whole = read_head(long_head);
  for (; whole && !*whole; whole = read_head(long_head)) {
    const bool filled = co_await fill();
    if (!filled) co_return false;
  }
  long_head.reset();
  if (!whole) co_return co_await refuse(whole.error());

  auto style = reader_.style();
  reader_.request().client = client_;
  auto answer = handler_.admit(reader_.request());
  if (auto* postponed = std::get_if<Postponed>(&answer)) {
    Decision decided = co_await await_decision(std::move(*postponed));
    if (stopping_) co_return false;
    answer = std::move(decided);
  }
  auto& verdict = std::get<Decision>(answer);
  if (auto* refusal = std::get_if<Response>(&verdict)) {
    style.keep_alive = style.keep_alive && !style.has_body;
    co_return co_await respond(std::move(*refusal), style);
  }

  const auto& admission = std::get<Admission>(verdict);
  if (!join_tenant(admission.tenant)) {
    const auto error = too_many_connections();
    co_return co_await refuse(error);
  }
  idle_since_ = Steady::time_point::max();

  const bool has_body = co_await read_body(&admission, style.waits_for_continue);
  if (!has_body) co_return false;

  deadline_.clear();
  owes_answer_ = true;
  std::optional<Response> response;
  admission.handle(std::move(reader_.request()), [this, &response](Response given) {
    response = std::move(given);
    woken_.cancel();
  });
  while (!response) co_await woken_.async_wait(awaited);
  co_return co_await respond(*std::move(response), style);
}

Task<bool> ServerConnection::read_body(const Admission* admission, bool waits_for_continue) {
  const auto start = Steady::now();
  for (std::size_t claimed = 0;;) {
    const auto needed = reader_.body_memory_needed(*admission);
    if (!needed) co_return co_await refuse(needed.error());
    if (*needed > std::max(claimed, MemoryBudgets::small_body)) {
      const bool has_room = co_await claim_body_memory(claimed = *needed);
      if (!has_room) co_return false;
    }
    const auto whole = reader_.read_body(*admission);
    if (!whole) co_return co_await refuse(whole.error());
    if (*whole) co_return true;
    if (std::exchange(waits_for_continue, false)) co_await write("HTTP/1.1 100 Continue\r\n\r\n");
    keep_pace(start, reader_.body_size());
    const bool filled = co_await fill();
    if (!filled) co_return false;
  }
}

Task<Decision> ServerConnection::await_decision(Postponed postponed) {
  deadline_.clear();
  std::optional<Decision> decision;
  postponed.decide([this, &decision](Decision given) {
    decision = std::move(given);
    woken_.cancel();
  });
  while (!decision) co_await woken_.async_wait(awaited);
  co_return *std::move(decision);
}

bool ServerConnection::join_tenant(std::string_view tenant) {
  leave_tenant();
  Budget& budget = budgets_.tenants->of(tenant);
  // The operator is trusted, and all that a stranger may ask for is answered at once.
  const bool is_limited = tenant != Budgets::of_operator && tenant != Budgets::of_strangers;
  const bool is_owed_too_much = budget.held(Resource::responses) > budget.size(Resource::responses);
  if (is_limited && (is_owed_too_much || !budget.has_room(counts_as_, 1))) return false;
  budget.take(counts_as_, 1);
  tenant_ = &budget;
  return true;
}

void ServerConnection::leave_tenant() {
  if (tenant_ != nullptr) std::exchange(tenant_, nullptr)->give_back(counts_as_, 1);
}

/// Only two thirds of a tenant's connections are kept alive, so that its idle connections never
/// cause its next request to be refused.
bool ServerConnection::may_stay_open() const {
  return tenant_ == nullptr || tenant_->tenant() == Budgets::of_operator ||
         3 * tenant_->held(counts_as_) <= 2 * tenant_->limit(counts_as_);
}

Task<bool> ServerConnection::claim_body_memory(std::size_t bytes) {
  MemoryBudget& budget =
      bytes > MemoryBudgets::medium_body ? *budgets_.large_bodies : *budgets_.medium_bodies;
  claim_.emplace(budget, *tenant_, bytes, [this] { woken_.cancel(); });
  if (!claim_->is_granted()) {
    deadline_.clear();
    woken_.expires_after(std::min(read_timeout_, longest_wait_for_memory));
    co_await woken_.async_wait(awaited);
    woken_.expires_at(Steady::time_point::max());
  }
  if (stopping_) co_return false;
  if (claim_->is_granted()) co_return true;
  const auto error = memory_budget_error();
  co_return co_await refuse(error);
}

void ServerConnection::keep_pace(Steady::time_point start, std::size_t bytes_so_far) {
  const auto earned = time_per_kib * static_cast<std::int64_t>(bytes_so_far / kib);
  deadline_.set(std::min(Steady::now(), start + earned) + read_timeout_);
}

Task<bool> ServerConnection::fill() {
  if (!deadline_.expired()) {
    const auto [error, count] = co_await stream_.read_some(reader_.space());
    reader_.commit(count);
    if (!error) co_return !stopping_;
  }
  if (stopping_ || !reader_.has_begun()) co_return false;
  const Error cut_short{
      .code = deadline_.expired() ? Code::request_timeout : Code::malformed_request,
      .detail =
          "The request stopped before its end, and nothing was stored. Check"
          " that Content-Length is the number of bytes sent."};
  co_return co_await refuse(cut_short);
}

Task<bool> ServerConnection::write(std::string_view head, std::string_view body) {
  const auto start = Steady::now();
  const auto size = body.size();
  while (!head.empty() || !body.empty()) {
    keep_pace(start, size - body.size());
    const Stream::Pieces pieces{asio::buffer(head), asio::buffer(body)};
    const auto [error, count] = co_await stream_.write_some(pieces);
    if (error) co_return false;
    const auto of_head = std::min(count, head.size());
    head.remove_prefix(of_head);
    body.remove_prefix(count - of_head);
  }
  co_return true;
}

Task<bool> ServerConnection::respond(Response response, RequestReader::AnswerStyle style) {
  claim_.reset();
  reader_.forget();
  if (style.is_safe && tenant_ != nullptr && response.body.size() > MemoryBudgets::small_body) {
    // A large response needs memory too. Only GET and HEAD can be refused this late, because any
    // other request may already have changed something.
    if (!claim_.emplace(*budgets_.responses, *tenant_, response.body.size()).is_granted())
      response = handler_.refuse(memory_budget_error());
  }

  // A 400 closes the connection. An unreadable body may come from a wrong Content-Length, and the
  // bytes that follow it are then not the start of a request.
  style.keep_alive = style.keep_alive && !stopping_ && response.status != 400 && may_stay_open();
  const auto head = head_of(response, style);
  if (style.is_head) response.body.clear();
  // An answer that cannot be refused still counts. While its tenant is over the limit, the tenant's
  // next requests are refused instead.
  const auto unclaimed = tenant_ != nullptr && !style.is_safe ? response.body.size() : 0;
  if (unclaimed > 0) tenant_->take(Resource::responses, unclaimed);
  const bool written = co_await write(head, response.body);
  if (unclaimed > 0) tenant_->give_back(Resource::responses, unclaimed);
  claim_.reset();
  owes_answer_ = false;
  // A request that was not admitted does not end the connection's idle time.
  idle_since_ = std::min(idle_since_, Steady::now());
  co_return written&& style.keep_alive && !stopping_;
}

Task<bool> ServerConnection::refuse(const Error& error) {
  return respond(handler_.refuse(error), {});
}

/// Reads and discards what the client still sends, for a short while. Closing with bytes unread
/// would reset the connection, and a client that is still sending its body would see the reset in
/// place of the answer.
Task<> ServerConnection::linger() {
  ErrorCode error;
  stream_.socket().shutdown(Socket::shutdown_send, error);
  deadline_.set(linger_timeout);
  // Nobody looks at these bytes, so all connections of a thread can share one buffer.
  thread_local std::array<char, 64 * kib> waste;
  while (!error && !deadline_.expired()) {
    const auto transfer = co_await stream_.read_some(asio::buffer(waste));
    error = std::get<ErrorCode>(transfer);
  }
}

}  // namespace hookspool
