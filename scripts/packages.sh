# shellcheck shell=bash disable=SC2034  # the lists are for the scripts that source this one
# The Debian 12 packages that each job needs, and the installing of those that are missing.

build_packages=(
  ca-certificates ccache cmake g++ ninja-build pkgconf
  libboost1.81-dev libc-ares-dev libcctz-dev libcli11-dev libexpected-dev libfmt-dev
  libidn2-dev libpq-dev libsqlite3-dev libssl-dev libsystemd-dev
  libtomlplusplus-dev nlohmann-json3-dev prometheus-cpp-dev tzdata zlib1g-dev
  libbrotli-dev libzstd-dev unixodbc-dev
)
packaging_packages=(binutils dpkg-dev nodejs)
unit_test_packages=(libgmock-dev libgtest-dev librapidcheck-dev nodejs)
# These bring the programs of MariaDB, and no system service.
mariadb_packages=(mariadb-client-core mariadb-server-core odbc-mariadb)
test_packages=(
  apache2-bin chromium-headless-shell curl fonts-liberation git jq libfaketime lintian man-db npm
  openjdk-17-jdk-headless openssl postgresql python3-cryptography socat sqlite3 strace systemd tinyproxy-bin zsh
  iproute2 mount # for the private network in which name look-ups are compared with those of glibc
  libevent-2.1-7 libpcre2-8-0 # for PgBouncer and nginx, which need_peers unpacks
  odbc-postgresql sqlfluff "${mariadb_packages[@]}" # for the outboxes that are read through ODBC
  "${unit_test_packages[@]}" "${packaging_packages[@]}"
)
container_packages=(debootstrap git systemd-container)
image_packages=(buildah curl debootstrap iproute2 jq mount openssl mariadb-client-core mariadb-server-core)
fuzz_packages=(clang-19 libclang-rt-19-dev)
# From version 22 on clang-tidy passes over system headers, which makes it several times as fast.
tidy_packages=(clang-22 clang-tidy-22 git jq libclang-22-dev llvm-22-dev)
lint_packages=(clang-format-19 git lua-check nodejs npm shellcheck)
bench_packages=(nginx-light nodejs npm openssl postgresql redis-server wrk "${mariadb_packages[@]}")

is_debian_12() {
  grep -qsx 'ID=debian' /etc/os-release && grep -qsx 'VERSION_ID="12"' /etc/os-release
}

has_package() {
  # Node.js often comes from elsewhere, with its own npm, and Debian's would conflict with it.
  case $1 in
    nodejs) command -v node >/dev/null ;;
    npm) command -v npm >/dev/null ;;
    *) [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed ]] ;;
  esac
}

# need_packages NAME...
need_packages() {
  if ! is_debian_12; then
    echo "This is not Debian 12, so nothing is installed for you. You need what Debian calls:" >&2
    echo "  $*" >&2
    return
  fi

  local package missing=() as_root=()
  for package in "$@"; do
    has_package "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing${as_root[*]:+ through sudo}: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2 || echo "Going on with the package lists at hand." >&2
  local install=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300)

  # The tests start their own PostgreSQL, so the package is told not to make and start the system's.
  if [[ " ${missing[*]} " == *" postgresql "* ]] && ! has_package postgresql-common; then
    "${install[@]}" postgresql-common >&2
    "${as_root[@]}" sed -i 's/^#* *create_main_cluster.*/create_main_cluster = false/' \
      /etc/postgresql-common/createcluster.conf
  fi
  "${install[@]}" "${missing[@]}" >&2
}
