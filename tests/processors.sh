#!/usr/bin/env bash
# Runs the numerical tests on other processors' vector paths, under qemu-user: `processors.sh scalar avx2 arm`.
# Arm needs gcc-aarch64-linux-gnu, and Rust's standard library for aarch64-unknown-linux-gnu.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"

for processor in "$@"; do
  case $processor in
    scalar) flags=(--config 'target.x86_64-unknown-linux-gnu.runner="qemu-x86_64 -cpu Nehalem"') ;;
    avx2) flags=(--config 'target.x86_64-unknown-linux-gnu.runner="qemu-x86_64 -cpu max,-avx512f"') ;;
    arm) flags=(--no-default-features --target aarch64-unknown-linux-gnu) ;;
    *) echo "expected scalar, avx2 or arm, but got $processor" >&2 && exit 2 ;;
  esac
  cargo test "${flags[@]}" --lib -- transport:: stats:: model::tests::graphs model::tests::distributions
done
