#!/bin/sh
# Makes the offline bundle: siswatch, every wheel that it needs, the installer, and the docs.
set -eu

usage() {
    cat <<'TEXT'
usage: deploy/bundle.sh [--arch x86_64|aarch64] [--python PROGRAM] [--out DIR]

  --arch    the box's processor, as `uname -m` prints it; this machine's by default
  --python  a Python with pip, of the box's minor version (3.11 on Debian 12); python3 by default
  --out     where the bundle goes; dist by default
TEXT
}
fail() { echo "bundle.sh: $*" >&2; exit 2; }

checkout=$(cd "$(dirname "$0")/.." && pwd)
arch=$(uname -m) python=python3 out=dist
while [ $# -gt 0 ]; do
    case $1 in
        -h | --help) usage; exit 0 ;;
        --arch) arch=${2:-} ;;
        --python) python=${2:-} ;;
        --out) out=${2:-} ;;
        *) fail "$1 is not an option; see --help" ;;
    esac
    [ -n "${2:-}" ] || fail "$1 needs a value"
    shift 2
done
case $arch in
    x86_64 | x86-64 | amd64) arch=x86_64 ;;
    aarch64 | arm64) arch=aarch64 ;;
    *) fail "--arch: $arch is neither x86_64 nor aarch64" ;;
esac
# pip picks dependencies for the Python that it runs on, so that one decides the bundle's version.
minor=$("$python" -c 'import pip, sys; assert sys.version_info >= (3, 11); print("%d.%d" % sys.version_info[:2])' \
    2>/dev/null) || fail "--python: $python is not Python 3.11 or later with pip"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$python" -m pip wheel --quiet --no-deps --wheel-dir "$work/own" "$checkout"
version=$(basename "$work"/own/siswatch-*.whl | cut -d- -f2)
name=siswatch-$version-linux-$arch-python$minor
bundle=$work/$name

set -- --platform "manylinux2014_$arch"
for glibc in 17 24 26 27 28; do
    set -- "$@" --platform "manylinux_2_${glibc}_$arch"
done
"$python" -m pip download --quiet --only-binary :all: "$@" --dest "$bundle/wheels" "$work"/own/siswatch-*.whl pip

for part in install.sh notify.yaml systemd prometheus alertmanager grafana ../docs ../CHANGELOG.md; do
    cp -R "$checkout/deploy/$part" "$bundle/"
done
echo "$arch $minor" >"$bundle/PLATFORM"
"$python" -c '
import hashlib, os, pathlib, sys
os.chdir(sys.argv[1])
files = sorted(path for path in pathlib.Path().rglob("*") if path.is_file())
sums = (f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path}\n" for path in files)
pathlib.Path("SHA256SUMS").write_text("".join(sums))' "$bundle"

mkdir -p "$out"
tar -cf "$out/$name.tar" -C "$work" "$name"
echo "$out/$name.tar"
