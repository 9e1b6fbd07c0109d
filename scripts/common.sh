# shellcheck shell=bash
# What the scripts share: installing packages, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cores=$(nproc)

# Installs what a build needs, and the packages named, unless all are there already.
install_packages() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed; docs/architecture.md lists what is needed." >&2
    return
  fi
  for package in g++ cmake ninja-build pkg-config libcli11-dev libeigen3-dev libfftw3-dev libflac-dev libfmt-dev \
    libhwy-dev libsndfile1-dev libsqlite3-dev nettle-dev nlohmann-json3-dev libavformat-dev libavcodec-dev "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 2
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# build FOLDER TARGET [CMAKE OPTION...]. It says nothing on standard output.
build() {
  local folder=$root/$1 target=$2 generator=()
  shift 2
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  if [[ ! -f $folder/CMakeCache.txt ]] || (($#)); then
    cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
  fi
  cmake --build "$folder" --target "$target" -j "$cores" >&2
}
