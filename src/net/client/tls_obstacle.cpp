#include "tls_obstacle.hpp"

#include "tls_failure.hpp"

namespace hookspool {

Obstacle obstacle_in_handshake(const SSL& connection) {
  switch (SSL_get_verify_result(&connection)) {
    case X509_V_OK:
      return was_asked_for_certificate(connection) ? Obstacle::client_certificate
                                                   : Obstacle::handshake;
    case X509_V_ERR_CERT_HAS_EXPIRED:
    case X509_V_ERR_CERT_NOT_YET_VALID: return Obstacle::certificate_dates;
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH: return Obstacle::certificate_name;
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE: return Obstacle::certificate_issuer;
    default: return Obstacle::certificate_flaw;
  }
}

}  // namespace hookspool
