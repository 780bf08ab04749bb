# shellcheck shell=bash
# What building and testing need, and how to install it. The other scripts source this.

BUILD_PACKAGES=(
  build-essential llvm-22-dev libpolly-22-dev libffi-dev libxml2-dev libz3-dev libzstd-dev zlib1g-dev
)

TEST_PACKAGES=(
  clang-22 lld-22 gdb ninja-build python3 strace valgrind
  qemu-user nodejs wasi-libc libclang-rt-22-dev-wasm32
  {libc6-dev,libgcc-12-dev}-{arm64,armhf,i386,riscv64}-cross
)

is_installed() {
  [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

is_debian_12() {
  [[ -r /etc/os-release ]] && grep -qx 'VERSION_CODENAME=bookworm' /etc/os-release
}

# Installs whichever of these Debian 12 packages are missing. Elsewhere it names them and goes on,
# since their equivalents may be there.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ! is_debian_12; then
    echo "This is not Debian 12, so install these packages or their equivalents yourself:" >&2
    printf '  %s\n' "${missing[@]}" >&2
    return 0
  fi
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  # One unreachable source must not stop the others being used.
  "${apt[@]}" update || echo "Some package lists could not be updated." >&2
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
}

# Stops early, and plainly, if a build could not succeed.
require_toolchain() {
  command -v cargo >/dev/null || PATH=$PATH:$HOME/.cargo/bin
  if ! command -v cargo >/dev/null; then
    echo "error: cargo is missing: install Rust 1.95 or later" >&2
    return 1
  fi
  local config
  [[ -n ${LLVM_SYS_221_PREFIX:-} ]] && return 0
  for config in llvm-config-22 llvm-config22 llvm22-config llvm-config; do
    [[ $("$config" --version 2>/dev/null) == 22.* ]] && return 0
  done
  echo "error: LLVM 22 is missing: put llvm-config-22 on PATH, or set LLVM_SYS_221_PREFIX" >&2
  return 1
}
