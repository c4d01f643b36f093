# hookspool's package on Debian 12. docs/container.md says how to build and run it.

ARG BASE=debian:12-slim

# The package is only mounted below, so that no layer of the image keeps a copy of it.
FROM scratch AS package
ARG PACKAGE=build/hookspool_*.deb
COPY ${PACKAGE} /

FROM ${BASE}
# unixODBC and the drivers for an outbox that is not in PostgreSQL. It may be empty.
ARG ODBC_PACKAGES="libodbc2 odbc-mariadb"

RUN --mount=type=bind,from=package,target=/mnt set -eu; \
    set -- /mnt/*.deb; \
    if [ $# -ne 1 ]; then echo "There are several packages. Name one with --build-arg PACKAGE=FILE." >&2; exit 1; fi; \
    apt-get update; \
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "$1" ${ODBC_PACKAGES}; \
    apt-get clean; \
    rm -rf /var/lib/apt/lists/*; \
    groupadd --gid 10001 hookspool; \
    useradd --uid 10001 --gid hookspool --home-dir /var/lib/hookspool --shell /usr/sbin/nologin hookspool; \
    install --directory --owner hookspool --group hookspool --mode 0700 /var/lib/hookspool

# These are variables and not flags, so that the health check and `docker exec` find the daemon too.
# The listeners are open to the container's network. The host gets only the ports that you publish.
ENV HOOKSPOOL_CONFIG=/etc/hookspool/hookspool.toml \
    HOOKSPOOL_DATA_DIR=/var/lib/hookspool \
    HOOKSPOOL_LISTEN=0.0.0.0:8470 \
    HOOKSPOOL_ADMIN_LISTEN=0.0.0.0:8471 \
    TMPDIR=/var/lib/hookspool

# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
VOLUME /var/lib/hookspool
EXPOSE 8470 8471

# The first start of a new release may migrate a large database. The start period ends with the first success.
HEALTHCHECK --interval=30s --timeout=10s --start-period=1h CMD ["/usr/bin/hookspool", "status"]

ENTRYPOINT ["/usr/bin/hookspool"]
CMD ["serve"]
