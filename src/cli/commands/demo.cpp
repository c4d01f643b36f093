#include <array>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "client/api_client.hpp"
#include "command.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/daemon/daemon.hpp"
#include "hookspool/daemon/profile_folder.hpp"
#include "hookspool/net/client/pooled_client.hpp"
#include "hookspool/net/server/http_server.hpp"
#include "hookspool/profile/verification.hpp"
#include "local_receiver.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

constexpr auto sample_events = std::to_array<std::string_view>({
    R"({"type": "order.created", "idempotency_key": "ERP-12345/created",
        "data": {"order_ref": "ERP-12345", "product": "A5 flyer, 170 g silk", "quantity": 2500, "total": 189.90}})",
    R"({"type": "order.proof_approved", "idempotency_key": "ERP-12344/proof-2",
        "data": {"order_ref": "ERP-12344", "product": "Business cards, letterpress", "proof": 2}})",
    R"({"type": "order.shipped", "idempotency_key": "ERP-12338/shipped",
        "data": {"order_ref": "ERP-12338", "product": "Roll-up banner, 85 x 200 cm", "parcels": 1}})",
});

/// A daemon, a receiver and a producer on one event loop, talking over loopback.
class Demo {
 public:
  Demo(std::filesystem::path data_dir, const Profile& profile)
      : data_dir_(std::move(data_dir)), profile_(profile) {
    loop_.on_stop_signal([this] {
      interrupted_ = true;
      loop_.stop();
    });
  }

  Result<> run(bool keep) {
    HS_TRY(start());
    ApiClient api(loop_, *client_, daemon_->admin_token());
    HS_TRY(register_receiver(api));
    HS_TRY(submit_samples(api));
    HS_TRY(await_deliveries(api));
    HS_TRY(print_log(api));
    if (keep) {
      print_things_to_try();
      while (!interrupted_) loop_.run();
    } else {
      fmt::print("\nTo leave it running and send it your own events: hookspool demo --keep\n");
    }
    bool stopped = false;
    daemon_->stop([&] {
      stopped = true;
      loop_.stop();
    });
    while (!stopped) loop_.run();
    return {};
  }

 private:
  Result<> start() {
    const auto settings = HS_TRY(load_settings({.flags = {{"data_dir", {data_dir_}},
                                                          {"listen", {"127.0.0.1:0"}},
                                                          {"admin_listen", {"127.0.0.1:0"}},
                                                          {"allow_net", {"127.0.0.0/8"}}}}));
    daemon_ = HS_TRY(Daemon::start(loop_, settings, {}));
    receiver_server_ = HS_TRY(listen_http(loop_, {.address = settings.listen}, receiver_));
    client_ = HS_TRY(make_pooled_client(
        loop_, {.guard = EgressGuard({.allowed_networks = settings.allow_net})}));
    intake_ = "http://" + daemon_->addresses().intake.text();
    admin_ = "http://" + daemon_->addresses().admin.text();
    fmt::print("1. hookspool is running in {}\n   intake {}, admin {}\n", data_dir_.string(),
               intake_, admin_);
    return {};
  }

  /// The customer's side: it checks each signature, and fails the first try of each delivery.
  LocalReceiver::Answer receive(const Request& request) {
    const auto finding =
        verify(profile_, {.path = request.path, .headers = request.headers, .body = request.body},
               {.secret = secret_}, loop_.now());
    if (!finding.passes()) {
      fmt::print("   <- a request with a wrong signature: 401\n");
      return {.status = 401, .text = finding.explanation};
    }
    const auto id = find_header(request.headers, "webhook-id");
    const bool is_first_try = seen_.emplace(id).second;
    fmt::print("   <- {:<21} {}  attempt {}  signature ok  {}\n",
               find_header(request.headers, "Hookspool-Event"), id,
               find_header(request.headers, "Hookspool-Attempt"),
               is_first_try ? "503, on purpose" : "200");
    if (is_first_try) return {.status = 503, .text = "Warming up. Try again."};
    return {.text = "Thanks."};
  }

  Result<> register_receiver(ApiClient& api) {
    const auto url = fmt::format("http://{}/webhooks", receiver_server_->address().text());
    const JsonObject endpoint{{"url", url},
                              {"events", std::vector{"order.*"}},
                              {"secret", secret_.reveal()},
                              {"retry", std::vector{"1s", "5s"}}};
    HS_TRY(api.call("POST", admin_ + "/v1/endpoints", endpoint.source()));
    fmt::print(
        "\n2. A customer's receiver is registered for order.* at {}\n"
        "   It fails the first try of each delivery. Its first retry waits 1s, not the usual 1m.\n",
        url);
    return {};
  }

  Result<> submit_samples(ApiClient& api) {
    fmt::print("\n3. A print shop's ERP submits events (->), and the receiver gets them (<-)\n");
    for (const auto sample : sample_events) {
      const auto event = JsonValue::of_checked(sample);
      const auto data = event.member("data").value_or(event);
      fmt::print("   -> {:<21} {}: {}\n", text_of(event, "type"), text_of(data, "order_ref"),
                 text_of(data, "product"));
      HS_TRY(api.call("POST", intake_ + "/v1/events", std::string(sample)));
    }
    return {};
  }

  Result<> await_deliveries(ApiClient& api) {
    const auto pause = loop_.make_alarm([this] { loop_.stop(); });
    while (!interrupted_) {
      const auto pending = HS_TRY(api.call("GET", admin_ + "/v1/deliveries?state=pending"));
      if (items_of(JsonValue::of_checked(pending)).empty()) return {};
      pause->set(100ms);
      loop_.run();
    }
    return invalid("The demo was interrupted.");
  }

  Result<> print_log(ApiClient& api) {
    constexpr std::string_view row = "   {:<27}  {:<20}  {:<9}  {:<9}  {}\n";
    fmt::print("\n4. The delivery log, from GET /v1/deliveries\n");
    fmt::print(row, "DELIVERY", "TYPE", "REFERENCE", "STATE", "REPLIES");
    const auto list = HS_TRY(api.call("GET", admin_ + "/v1/deliveries"));
    bool all_arrived = true;
    for (const auto& item : items_of(JsonValue::of_checked(list))) {
      const auto id = text_of(item, "id");
      const auto delivery = HS_TRY(api.call("GET", admin_ + "/v1/deliveries/" + id));
      std::string replies;
      for (const auto& attempt : items_of(JsonValue::of_checked(delivery), "attempts")) {
        replies +=
            (replies.empty() ? "" : ", ") + cell_of(attempt, "status", text_of(attempt, "error"));
      }
      fmt::print(row, id, text_of(item, "type"), text_of(item, "reference"), text_of(item, "state"),
                 replies);
      all_arrived = all_arrived && text_of(item, "state") == "succeeded";
    }
    if (!all_arrived) return invalid("Not every event arrived. The log above says why.");
    return {};
  }

  void print_things_to_try() const {
    const auto curl =
        fmt::format("curl -H 'Authorization: Bearer {}'", daemon_->admin_token().reveal());
    fmt::print("\nIt keeps running until Ctrl-C. Try these in another terminal:\n\n");
    fmt::print("{} {}/v1/events -d '{}'\n\n", curl, intake_,
               R"({"type": "order.shipped", "data": {"order_ref": "ERP-12345"}})");
    fmt::print("{} '{}/v1/deliveries?reference=ERP-12345'\n\n", curl, admin_);
    fmt::print("{} {}/v1/endpoints\n\n", curl, admin_);
  }

  std::filesystem::path data_dir_;
  const Profile& profile_;
  EventLoop loop_;
  Secret secret_ = make_signing_secret();
  std::set<std::string, std::less<>> seen_;
  LocalReceiver receiver_{[this](const Request& request) { return receive(request); }};
  std::unique_ptr<HttpServer> receiver_server_;
  std::unique_ptr<HttpClient> client_;
  std::unique_ptr<Daemon> daemon_;
  std::string intake_;
  std::string admin_;
  bool interrupted_ = false;
};

Result<> demo(const Arguments& arguments) {
  // Buffer by line, so that each line shows as it happens, even through a pipe.
  std::ignore = std::setvbuf(stdout, nullptr, _IOLBF, 0);
  const auto folder = HS_TRY(TemporaryFolder::create("hookspool-demo"));
  const auto profiles = HS_TRY(load_profiles(std::filesystem::path()));
  const auto* standard = HS_TRY(profiles.find("standard"));
  return Demo(folder.path(), *standard).run(arguments.last("--keep").has_value());
}

}  // namespace

Command demo_command() {
  return {.name = "demo",
          .summary = "Watch a few orders be delivered and retried, with nothing to set up",
          .examples = "  hookspool demo\n  hookspool demo --keep",
          .flags = {{.name = "--keep", .help = "Leave it running, and print curl lines to try"}},
          .run = demo};
}

}  // namespace hookspool
