#include "tls_failure.hpp"

#include <algorithm>
#include <chrono>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <openssl/x509v3.h>

#include "certificates.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "pem.hpp"

namespace hookspool {
namespace {

/// The certificate at which the verification of the server's chain stopped.
struct RefusedCertificate {
  CertificateSummary summary;
  bool is_servers_own = false;
  /// Where it is trusted, such as "tls.ca". Empty if it came from the server.
  std::string trusted_in;
  /// The first few host names that it is for.
  std::string names;
};

struct HandshakeFacts {
  bool was_asked = false;
  std::optional<int> received_alert;
  bool has_sent_alert = false;
  std::optional<RefusedCertificate> refused;
};

void free_handshake_facts(void* /*connection*/, void* facts, CRYPTO_EX_DATA* /*all*/, int /*index*/,
                          long /*number*/, void* /*context*/) {
  delete static_cast<HandshakeFacts*>(facts);
}

int handshake_facts_index() {
  static const int index = SSL_get_ex_new_index(0, nullptr, nullptr, nullptr, free_handshake_facts);
  return index;
}

/// Null for a connection on which nothing has happened that is worth keeping.
HandshakeFacts* find_facts(const SSL& connection) {
  return static_cast<HandshakeFacts*>(SSL_get_ex_data(&connection, handshake_facts_index()));
}

template <class Change>
void record_fact(SSL& connection, Change change) {
  if (auto* facts = find_facts(connection)) {
    change(*facts);
    return;
  }
  // The connection owns the facts, and frees them with `free_handshake_facts`.
  auto* facts = new HandshakeFacts();
  change(*facts);
  if (SSL_set_ex_data(&connection, handshake_facts_index(), facts) != 1) delete facts;
}

/// The first few DNS names of a certificate, with commas between.
std::string host_names_in(const X509& certificate) {
  constexpr int most_names = 3;
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> names(
      static_cast<GENERAL_NAMES*>(
          X509_get_ext_d2i(&certificate, NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  std::string list;
  for (int i = 0, count = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int type = 0;
    const auto* name = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &type));
    if (type != GEN_DNS) continue;
    if (++count > most_names) return list + " and others";
    list += list.empty() ? "" : ", ";
    list += excerpt({reinterpret_cast<const char*>(ASN1_STRING_get0_data(name)),
                     static_cast<std::size_t>(ASN1_STRING_length(name))});
  }
  return list;
}

int observe_verification(int is_valid, X509_STORE_CTX* verification) {
  X509* certificate = X509_STORE_CTX_get_current_cert(verification);
  if (is_valid != 0 || certificate == nullptr) return is_valid;
  const int depth = X509_STORE_CTX_get_error_depth(verification);
  RefusedCertificate refused{.summary = summarize_certificate(*certificate),
                             .is_servers_own = depth == 0,
                             .names = host_names_in(*certificate)};
  if (depth > 0 && depth >= X509_STORE_CTX_get_num_untrusted(verification)) {
    const auto source = source_of_root(*certificate);
    refused.trusted_in = source.empty() ? "the system's roots" : source;
  }
  auto* connection = static_cast<SSL*>(
      X509_STORE_CTX_get_ex_data(verification, SSL_get_ex_data_X509_STORE_CTX_idx()));
  record_fact(*connection, [&](HandshakeFacts& facts) { facts.refused = std::move(refused); });
  return 0;
}

int observe_certificate_request(SSL* connection, void* /*context*/) {
  record_fact(*connection, [](HandshakeFacts& facts) { facts.was_asked = true; });
  return 1;
}

/// An alert matters only after a request for a certificate, so the facts are there by then.
void observe_alert(const SSL* connection, int event, int alert) {
  const auto has = [&](int bits) {
    return (static_cast<unsigned>(event) & static_cast<unsigned>(bits)) != 0;
  };
  if (!has(SSL_CB_ALERT) || alert / 256 != SSL3_AL_FATAL) return;
  auto* facts = find_facts(*connection);
  if (facts == nullptr) return;
  if (has(SSL_CB_READ)) facts->received_alert = alert % 256;
  if (has(SSL_CB_WRITE)) facts->has_sent_alert = true;
}

/// OpenSSL judges dates by the machine's clock, so the explanations do too.
Time time_for_certificates() {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

std::string name_refused(const RefusedCertificate& refused, const std::string& host) {
  const auto& subject = refused.summary.subject;
  return refused.is_servers_own
             ? fmt::format("The certificate \"{}\" of {}", subject, host)
             : fmt::format("The CA certificate \"{}\" in the chain of {}", subject, host);
}

std::string who_replaces(const RefusedCertificate& refused) {
  if (refused.is_servers_own) return "The receiver's owner must renew it.";
  if (refused.trusted_in.empty()) return "The receiver's owner must serve a current chain.";
  return fmt::format("It is trusted through {}, where {} must replace it.", refused.trusted_in,
                     refused.trusted_in == "tls.ca" ? "the endpoint's owner" : "the operator");
}

std::string explain_refused(const RefusedCertificate& refused, long result,
                            const std::string& host) {
  constexpr std::string_view how_to_trust =
      "To trust a private CA, give it as the endpoint's tls.ca, or to --ca-file.";
  const auto name = name_refused(refused, host);
  switch (result) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return fmt::format("{} expired at {}. {}", name, format_time(refused.summary.not_after),
                         who_replaces(refused));
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return fmt::format(
          "{} is not valid until {}. If that time has passed, the operator must set hookspool's "
          "clock. {}",
          name, format_time(refused.summary.not_before),
          refused.trusted_in.empty() ? "If not, the receiver's owner has installed it too early."
                                     : who_replaces(refused));
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return fmt::format(
          "The certificate \"{}\" is for another name than {}{}{}. Check the endpoint's URL. If it "
          "is right, the receiver's owner must add that name to the certificate.",
          refused.summary.subject, host, refused.names.empty() ? "" : ": ", refused.names);
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
      return fmt::format("{} is self-signed, so it is an unknown CA. {}", name, how_to_trust);
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
      return fmt::format(
          "{} is from an unknown CA, \"{}\". {} If the CA is a public one, the receiver's owner "
          "must serve the intermediate certificates too.",
          name, refused.summary.issuer, how_to_trust);
    case X509_V_ERR_CERT_SIGNATURE_FAILURE:
      return fmt::format(
          "{} is from an unknown CA, which only has the name of the trusted \"{}\". {}", name,
          refused.summary.issuer, how_to_trust);
    default:
      return fmt::format("{} was refused: {}. {}", name, X509_verify_cert_error_string(result),
                         refused.trusted_in.empty() ? "The receiver's owner must replace it."
                                                    : who_replaces(refused));
  }
}

/// What is wrong with the client certificate or its chain, as far as hookspool can see by itself.
std::string fault_of_client_certificate(const SSL& connection) {
  X509* own = SSL_get_certificate(&connection);
  if (own == nullptr) return {};
  STACK_OF(X509)* chain = nullptr;
  SSL_CTX_get0_chain_certs(SSL_get_SSL_CTX(&connection), static_cast<void*>(&chain));
  for (int i = -1; i < std::max(sk_X509_num(chain), 0); ++i) {
    const auto summary = summarize_certificate(i < 0 ? *own : *sk_X509_value(chain, i));
    const auto lapse = describe_lapse(summary, time_for_certificates());
    if (lapse.empty()) continue;
    return fmt::format(
        "The {} certificate \"{}\" in tls.cert {}. The endpoint's owner must replace it.",
        i < 0 ? "client" : "CA", summary.subject, lapse);
  }
  if (X509_check_purpose(own, X509_PURPOSE_SSL_CLIENT, 0) == 1) return {};
  return fmt::format(
      "The certificate \"{}\" in tls.cert is not issued for client authentication. The endpoint's "
      "owner must replace it.",
      summarize_certificate(*own).subject);
}

bool may_be_about_client_certificate(int alert) {
  switch (alert) {
    case SSL_AD_ACCESS_DENIED:
    case SSL_AD_BAD_CERTIFICATE:
    case SSL_AD_CERTIFICATE_EXPIRED:
    case SSL_AD_CERTIFICATE_REQUIRED:
    case SSL_AD_CERTIFICATE_REVOKED:
    case SSL_AD_CERTIFICATE_UNKNOWN:
    case SSL_AD_DECRYPT_ERROR:
    case SSL_AD_HANDSHAKE_FAILURE:
    case SSL_AD_UNKNOWN_CA:
    case SSL_AD_UNSUPPORTED_CERTIFICATE: return true;
    default: return false;
  }
}

/// OpenSSL 3.0 has no name for the alert that TLS 1.3 added.
std::string_view name_of_alert(int alert) {
  return alert == SSL_AD_CERTIFICATE_REQUIRED ? "certificate required"
                                              : SSL_alert_desc_string_long(alert);
}

std::string explain_client_refusal(const SSL& connection, std::optional<int> alert,
                                   const std::string& host) {
  const X509* own = SSL_get_certificate(&connection);
  if (own == nullptr) {
    return fmt::format(
        "{} wants a client certificate, and none is set. The endpoint's owner must give one as "
        "tls.cert and tls.key.",
        host);
  }
  const auto summary = summarize_certificate(*own);
  auto advice = fault_of_client_certificate(connection);
  if (advice.empty()) {
    advice = fmt::format(
        "The receiver's owner must trust its issuer \"{}\", or the endpoint's owner must give "
        "another tls.cert, followed by its intermediates.",
        summary.issuer);
  }
  return fmt::format("{} refused the client certificate \"{}\": {}. {}", host, summary.subject,
                     alert ? name_of_alert(*alert) : "it closed the connection", advice);
}

}  // namespace

void verify_and_observe(SSL_CTX& context) {
  SSL_CTX_set_verify(&context, SSL_VERIFY_PEER, observe_verification);
  SSL_CTX_set_cert_cb(&context, observe_certificate_request, nullptr);
  SSL_CTX_set_info_callback(&context, observe_alert);
}

bool was_asked_for_certificate(const SSL& connection) {
  const auto* facts = find_facts(connection);
  return facts != nullptr && facts->was_asked;
}

std::string explain_certificate(const SSL& connection, const std::string& host) {
  const auto* facts = find_facts(connection);
  if (facts == nullptr) return {};
  if (facts->refused)
    return explain_refused(*facts->refused, SSL_get_verify_result(&connection), host);
  if (!facts->was_asked || facts->has_sent_alert) return {};
  // Some servers refuse a certificate by hanging up in the handshake.
  const auto alert = facts->received_alert;
  const bool is_refused =
      alert ? may_be_about_client_certificate(*alert) : SSL_is_init_finished(&connection) == 0;
  return is_refused ? explain_client_refusal(connection, alert, host) : "";
}

std::string suspect_client_certificate(const SSL& connection) {
  if (!was_asked_for_certificate(connection)) return {};
  const X509* own = SSL_get_certificate(&connection);
  if (own == nullptr)
    return "It had asked for a client certificate, and the endpoint has no tls.cert.";
  auto fault = fault_of_client_certificate(connection);
  if (!fault.empty()) return fault;
  const auto summary = summarize_certificate(*own);
  return fmt::format(R"(It had asked for a client certificate, and got "{}", issued by "{}".)",
                     summary.subject, summary.issuer);
}

}  // namespace hookspool
