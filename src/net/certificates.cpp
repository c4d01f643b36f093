#include "certificates.hpp"

#include <chrono>
#include <cstddef>
#include <ctime>
#include <optional>
#include <utility>

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

const unsigned char* der_bytes_of(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

/// The DER of each certificate. Empty if there is none, or if a block is damaged.
std::vector<std::string> certificate_blocks(std::string_view bytes) {
  // DER starts with the tag of a sequence and a length of one or two bytes, as no text does.
  if (bytes.starts_with("\x30\x81") || bytes.starts_with("\x30\x82")) return {std::string(bytes)};

  const auto text = tidy_pem(bytes);
  const auto reader = bio_reading(text);
  std::vector<std::string> blocks;
  char* label = nullptr;
  char* headers = nullptr;
  unsigned char* data = nullptr;
  long size = 0;
  ERR_clear_error();
  while (PEM_read_bio(reader.get(), &label, &headers, &data, &size) == 1) {
    // The label may also be X509 CERTIFICATE or TRUSTED CERTIFICATE.
    if (std::string_view(label).ends_with("CERTIFICATE"))
      blocks.emplace_back(reinterpret_cast<const char*>(data), static_cast<std::size_t>(size));
    OPENSSL_free(label);
    OPENSSL_free(headers);
    OPENSSL_free(data);
  }
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) blocks.clear();
  ERR_clear_error();
  return blocks;
}

Failure refuse_as_certificates(std::string_view bytes) {
  ERR_clear_error();
  if (bytes.find("BEGIN PKCS7") != std::string_view::npos) {
    return invalid(
        "This is not a certificate in PEM, but a PKCS #7 bundle. Convert it with: openssl pkcs7 "
        "-print_certs -in bundle.p7b");
  }
  return invalid(
      "This is not a certificate in PEM. Give the text itself, from -----BEGIN CERTIFICATE----- "
      "on, with its line breaks.");
}

/// A peer chooses the names in its certificates, so they are cut to a length that suits a message.
std::string text_of_name(const X509_NAME* name) {
  constexpr std::size_t max_name_bytes = 200;
  const Bio writer(BIO_new(BIO_s_mem()), BIO_free);
  // Control characters are escaped, and other letters stay as they are, in UTF-8.
  constexpr auto flags = XN_FLAG_RFC2253 & ~static_cast<unsigned long>(ASN1_STRFLGS_ESC_MSB);
  if (!writer || X509_NAME_print_ex(writer.get(), name, 0, flags) <= 0) return "(no name)";
  std::string text(2 * max_name_bytes, '\0');
  std::size_t size = 0;
  BIO_read_ex(writer.get(), text.data(), text.size(), &size);
  text.resize(size);
  return to_valid_text(text, max_name_bytes) + (size > max_name_bytes ? "..." : "");
}

/// A date that cannot be read counts as long past.
Time time_of_date(const ASN1_TIME* date) {
  std::tm parts{};
  if (ASN1_TIME_to_tm(date, &parts) != 1) return {};
  return Time(std::chrono::seconds(timegm(&parts)));
}

/// Reads only the names and the dates. OpenSSL 3.0 takes many times as long for a whole
/// certificate, because it decodes the key, and one page of endpoints may hold thousands of
/// certificates.
std::optional<CertificateSummary> summarize_der(std::string_view der) {
  const auto* at = der_bytes_of(der);
  const auto* const end = at + der.size();
  long length = 0;
  int tag = 0;
  int tag_class = 0;
  const auto enter = [&] {
    constexpr unsigned failed = 0x80;
    const int outcome = ASN1_get_object(&at, &length, &tag, &tag_class, end - at);
    return (static_cast<unsigned>(outcome) & failed) == 0;
  };
  // The certificate holds its signed part. That starts with a version, which may be missing, a
  // serial number and an algorithm.
  for (int depth = 0; depth < 2; ++depth) {
    if (!enter()) return std::nullopt;
  }
  for (int left = 2; left > 0; at += length) {
    if (!enter()) return std::nullopt;
    if (tag_class == V_ASN1_UNIVERSAL) --left;
  }
  using Name = std::unique_ptr<X509_NAME, decltype(&X509_NAME_free)>;
  const Name issuer(d2i_X509_NAME(nullptr, &at, end - at), X509_NAME_free);
  const std::unique_ptr<X509_VAL, decltype(&X509_VAL_free)> dates(
      d2i_X509_VAL(nullptr, &at, end - at), X509_VAL_free);
  const Name subject(d2i_X509_NAME(nullptr, &at, end - at), X509_NAME_free);
  if (!issuer || !dates || !subject) return std::nullopt;
  return CertificateSummary{.subject = text_of_name(subject.get()),
                            .issuer = text_of_name(issuer.get()),
                            .not_before = time_of_date(dates->notBefore),
                            .not_after = time_of_date(dates->notAfter)};
}

}  // namespace

std::string tidy_pem(std::string_view text) {
  // Windows PowerShell writes its files in UTF-16.
  const auto converted = to_utf8(std::string(text));
  if (converted) text = *converted;
  constexpr std::string_view opening = "-----BEGIN ";
  std::string tidy;
  while (!text.empty()) {
    auto line = trim(take_until(text, '\n'));
    // A block behind anything else, such as the # of a comment, is meant to be passed over.
    const auto at = line.find(opening, 1);
    const auto before = trim(line.substr(0, at));
    if (at != std::string_view::npos && (before.starts_with("-----END ") || before == "\uFEFF")) {
      tidy.append(before.substr(0, before.rfind('-') + 1)).push_back('\n');
      line.remove_prefix(at);
    }
    tidy.append(line).push_back('\n');
  }
  return tidy;
}

Bio bio_reading(std::string_view bytes) {
  return {BIO_new_mem_buf(bytes.data(), static_cast<int>(bytes.size())), BIO_free};
}

Result<std::vector<Certificate>> read_certificates(std::string_view bytes) {
  std::vector<Certificate> certificates;
  for (const auto& der : certificate_blocks(bytes)) {
    const auto* at = der_bytes_of(der);
    // This also reads what a TRUSTED CERTIFICATE is trusted for, and what it is not.
    certificates.emplace_back(d2i_X509_AUX(nullptr, &at, static_cast<long>(der.size())), X509_free);
    if (!certificates.back()) return refuse_as_certificates(bytes);
  }
  if (certificates.empty()) return refuse_as_certificates(bytes);
  return certificates;
}

CertificateSummary summarize_certificate(const X509& certificate) {
  return {.subject = text_of_name(X509_get_subject_name(&certificate)),
          .issuer = text_of_name(X509_get_issuer_name(&certificate)),
          .not_before = time_of_date(X509_get0_notBefore(&certificate)),
          .not_after = time_of_date(X509_get0_notAfter(&certificate))};
}

std::vector<CertificateSummary> summarize_certificates(std::string_view pem) {
  std::vector<CertificateSummary> summaries;
  if (pem.empty()) return summaries;
  for (const auto& der : certificate_blocks(pem)) {
    auto summary = summarize_der(der);
    ERR_clear_error();
    if (!summary) return {};
    summaries.push_back(*std::move(summary));
  }
  return summaries;
}

std::string describe_lapse(const CertificateSummary& certificate, Time now) {
  if (now > certificate.not_after)
    return fmt::format("expired at {}", format_time(certificate.not_after));
  if (now < certificate.not_before)
    return fmt::format("is not valid until {}", format_time(certificate.not_before));
  return {};
}

}  // namespace hookspool
