// The notices about lanes, disabled endpoints and certificates, on a fake clock.

#include "dispatch/rig.hpp"
#include "hookspool/dispatch/upkeep/retention.hpp"
#include "notices_rig.hpp"

namespace hookspool {
namespace {

/// It expires 100 days after `sample_time`.
constexpr std::string_view hundred_day_certificate = R"(-----BEGIN CERTIFICATE-----
MIIBMDCB46ADAgECAhQKTXJKccenlBsSi/R1ewjziwr9LzAFBgMrZXAwDjEMMAoG
A1UEAwwDZXJwMB4XDTI2MDUxMTEwMjM0NVoXDTI2MDgxOTEwMjM0NVowDjEMMAoG
A1UEAwwDZXJwMCowBQYDK2VwAyEA3AxqoyviRZCfhHkdIx4rxsQhyuPEiWAc8GYo
PQLAaa2jUzBRMB0GA1UdDgQWBBRj7hqQRilh4uhboyhxiFj/9YnqTTAfBgNVHSME
GDAWgBRj7hqQRilh4uhboyhxiFj/9YnqTTAPBgNVHRMBAf8EBTADAQH/MAUGAytl
cANBAMZZSDnjoXfU9BYPCoYED4OSGu6eOpbj1aC0iJSQamaLv3lZJ8lI8HJDzpw/
Ev+U7XskWFbkO8XFTAt6MfX82ws=
-----END CERTIFICATE-----
)";

class RaisedNoticesTest : public NoticesRig {
 protected:
  RaisedNoticesTest() {
    change({.endpoints = {sample_endpoint(
                2, {"hookspool.lane.*", "hookspool.endpoint.*", "hookspool.certificate.*"})}});
    receiver = [this](const Arrival& arrival) {
      return Reply{.status = arrival.host == "receiver1.test" ? status : 200};
    };
  }

  void crash_and_announce(Duration downtime = {}) {
    announcer.reset();
    crash_and_restart(downtime);
    start_announcing();
  }

  void give_certificate() {
    edit([](Endpoint& endpoint) {
      endpoint.destination.credentials.tls = std::make_shared<const TlsIdentity>(
          "", std::string(hundred_day_certificate), Secret("key"));
    });
  }

  /// The types of the notices that have arrived, without their prefix.
  [[nodiscard]] std::vector<std::string> heard() const {
    std::vector<std::string> types;
    for (const auto& arrival : arrivals) {
      if (arrival.host != "receiver2.test") continue;
      const auto& body = arrival.request.body;
      const auto start = body.find('.', body.find("hookspool.")) + 1;
      types.push_back(body.substr(start, body.find('"', start) - start));
    }
    return types;
  }

  int status = 503;
};

TEST_F(RaisedNoticesTest, ASuspensionAndItsEndAreEachAnnouncedOnceWhateverCrashes) {
  submit(30);
  crash_and_announce();
  pass(1min);
  crash_and_announce();
  EXPECT_THAT(heard(), ElementsAre("lane.suspended"));

  announcer.reset();
  status = 200;
  crash_and_restart(1min);
  crash_and_announce();
  crash_and_announce();
  EXPECT_THAT(heard(), ElementsAre("lane.suspended", "lane.recovered"));
}

TEST_F(RaisedNoticesTest, ARecoveryAfterAFlushIsAnnounced) {
  start_announcing();
  submit(30);
  status = 200;
  process->dispatcher.flush({LaneId::of(endpoint().id)}, [](const auto&) {});
  pass();
  EXPECT_THAT(heard(), ElementsAre("lane.suspended", "lane.recovered"));
}

TEST_F(RaisedNoticesTest, ADisablingIsAnnouncedOnceAfterACrash) {
  status = 410;
  submit(10);
  crash_and_announce();
  crash_and_announce();
  EXPECT_THAT(heard(), ElementsAre("endpoint.disabled"));
  EXPECT_THAT(arrivals.back().request.body, HasSubstr("answered 410"));
}

TEST_F(RaisedNoticesTest, DisableAfterIsAnnouncedButAnOperatorsDisablingIsNot) {
  options.disable_after = 1h;
  crash_and_announce();
  edit([](Endpoint& endpoint) { endpoint.state = EndpointState::disabled; });
  edit([](Endpoint& endpoint) { endpoint.state = EndpointState::active; });
  status = 500;
  submit();
  pass(2h);
  EXPECT_THAT(heard(), ElementsAre("endpoint.disabled"));
  EXPECT_THAT(arrivals.back().request.body, HasSubstr("disable_after"));
}

TEST_F(RaisedNoticesTest, ACertificateIsAnnouncedOnceFourteenDaysBeforeItExpires) {
  start_announcing();
  give_certificate();
  pass((86 * 24h) - 1us);
  EXPECT_THAT(heard(), testing::IsEmpty());
  pass(1us);
  EXPECT_THAT(heard(), ElementsAre("certificate.expiring"));
  EXPECT_THAT(arrivals.back().request.body,
              HasSubstr(R"("subject":"CN=erp","expires_at":"2026-08-19T10:23:45Z")"));

  give_certificate();
  crash_and_announce(60 * 24h);
  {
    const Retention retention(process->loop, process->commits, process->tidier, 24h);
    pass(1s);
  }
  crash_and_announce();
  EXPECT_EQ(heard().size(), 1);
}

TEST_F(RaisedNoticesTest, ACertificateThatExpiredWhileTheDaemonWasDownIsAnnounced) {
  give_certificate();
  crash_and_announce(101 * 24h);
  EXPECT_THAT(heard(), ElementsAre("certificate.expiring"));
  EXPECT_THAT(arrivals.back().request.body, HasSubstr("expired at"));
}

TEST_F(RaisedNoticesTest, ACertificateIsAnnouncedAtTheNextEventIfTheClockIsSetForward) {
  start_announcing();
  give_certificate();
  process->loop.step_clock(90 * 24h);
  submit();
  EXPECT_THAT(heard(), ElementsAre("certificate.expiring"));
}

TEST_F(RaisedNoticesTest, ACertificateThatWasTakenAwayIsNotAnnounced) {
  start_announcing();
  give_certificate();
  edit([](Endpoint& endpoint) { endpoint.destination.credentials.tls.reset(); });
  pass(200 * 24h);
  EXPECT_THAT(heard(), testing::IsEmpty());
}

}  // namespace
}  // namespace hookspool
