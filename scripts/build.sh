# shellcheck shell=bash
# What the scripts share: where the checkout is, and how it is built.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

# With paths made relative, a second clone compiles from the first one's cache.
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
# Without these, ccache passes over every file that uses a precompiled header.
export CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_ctime,include_file_mtime

# configure NAME [CMAKE_OPTION]...: sets up build/NAME. Silent unless it fails.
configure() {
  local name=$1 output
  shift
  local options=("$@")
  command -v ccache >/dev/null && options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  # Another compiler's new warning should not keep anyone from running the daemon.
  is_debian_12 && options+=(-DCMAKE_COMPILE_WARNING_AS_ERROR=ON)
  output=$(cmake -S "$root" -B "$root/build/$name" -G Ninja "${options[@]}" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# build NAME [TARGET]...
build() {
  local name=$1
  shift
  cmake --build "$root/build/$name" --parallel "$(nproc)" --target "${@:-all}" >&2
}

build_release_binary() {
  [[ -f $root/build/release/build.ninja ]] || configure release
  NINJA_STATUS='[building %f/%t] ' build release hookspool
}

released_commit() {
  sed -n 's/^export const RELEASED_COMMIT = "\(.*\)";$/\1/p' "$root/tests/released/release.js"
}

# Sets and exports RELEASED_BINARY, the last release's daemon. Unless that variable already names a file, the commit
# that tests/released/release.js names is taken from git and built, once.
need_released_binary() {
  if [[ -z ${RELEASED_BINARY:-} ]]; then
    local commit folder
    commit=$(released_commit)
    folder=$root/build/commit-$commit
    RELEASED_BINARY=$folder/build/release/hookspool
    if [[ ! -x $RELEASED_BINARY ]]; then
      git -C "$root" cat-file -e "$commit^{commit}" 2>/dev/null || {
        echo "This clone lacks the released commit $commit. Run 'git fetch --unshallow', or set RELEASED_BINARY." >&2
        return 1
      }
      mkdir -p "$folder"
      git -C "$root" archive "$commit" | tar --extract --directory "$folder"
      # The release may need libraries that today's code has dropped, so its own list says what to install.
      local packages
      mapfile -t packages < <(bash -c 'source "$1" && printf "%s\n" "${build_packages[@]}"' - "$folder/scripts/packages.sh")
      need_packages "${packages[@]}"
      root=$folder CCACHE_BASEDIR=$folder build_release_binary
    fi
  fi
  RELEASED_BINARY=$(realpath -e "$RELEASED_BINARY")
  export RELEASED_BINARY
}

# need_node_modules FOLDER: npm's packages, exactly as the folder's lock file has them.
need_node_modules() {
  local folder=$1
  if [[ ! $folder/node_modules/.package-lock.json -nt $folder/package-lock.json ]]; then
    (cd "$folder" && npm ci --ignore-scripts --no-audit --no-fund >&2)
  fi
}

# The folder of the newest PostgreSQL's programs. Debian keeps the server's off the PATH.
postgres_programs() {
  printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1
}

# need_unpacked PACKAGE PROGRAM: a program of one of Debian's packages, which is unpacked into build/peers and not
# installed, because installing it would start a system service. PROGRAM is its path in the package.
need_unpacked() {
  local package=$1 program=$2 folder=$root/build/peers
  PATH=$PATH:$folder/$(dirname "$program")
  command -v "$(basename "$program")" >/dev/null && return
  mkdir -p "$folder"
  (cd "$folder" && apt-get download -qq "$package" && dpkg-deb --extract "$package"_*.deb . && rm "$package"_*.deb) >&2
}

# Other people's programs that the scenarios start. Apache's own package starts nothing, so it is simply installed.
need_peers() {
  need_unpacked prometheus usr/bin/promtool
  need_unpacked nginx usr/sbin/nginx
  need_unpacked pgbouncer usr/sbin/pgbouncer
}
